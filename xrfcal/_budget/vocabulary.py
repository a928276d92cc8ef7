"""The labels and words of a budget's workbook, in the form that `_records/vocabulary.py` describes."""

from .definition import Estimation

FIELDS = {
    "measurand": "被测量 被测量名称 measurand",
    "unit": "结果单位 单位 计量单位 unitoftheresult unit",
    "model": "测量模型 数学模型 模型 model",
    "k": "包含因子 扩展因子 coveragefactor coveragefactork",
    "p": "包含概率 置信概率 coverageprobability",
    "digits": "有效位数 有效数字 不确定度有效位数 digitsofu digits",
    "rounding": "修约方式 修约 rounding",
    "remarks": "备注 资料来源 remarks",
    "note": "注 说明 填写说明 note instructions",
}

COLUMNS = {
    "symbol": "符号 输入量 输入量符号 symbol input",
    "name": "名称 输入量名称 name",
    "value": "估计值 量值 value estimate",
    "unit": "单位 unit",
    "source": "不确定度来源 来源 分量 不确定度分量 source component",
    "method": "评定方法 方法 method",
    "amount": "数值 半宽 amount",
    "relative": "相对于 相对 relativeto relative",
    "k": "k或分布 包含因子 分布 kordistribution k distribution",
    "averaged": "平均次数 meanof",
    "uses": "使用次数 uses",
    "dof": "自由度 dof degreesoffreedom",
    "expansion": "膨胀系数 体膨胀系数 expansion",
    "readings": "测量值 读数 观测值 测得值 readings",
    "x": "标准浓度 浓度 标准溶液浓度 concentration x",
    "y": "响应值 吸光度 峰面积 峰高 responses response absorbance a y",
    # Columns that a lab calculates for itself, or keeps for remarks.
    "ignored": "序号 备注 说明 平均值 标准不确定度 相对标准不确定度 灵敏系数 占比 类别 类型"
    " no. remarks mean type share",
}

METHODS: dict[str, str] = {
    Estimation.DEVIATION: "贝塞尔法 贝塞尔公式 贝塞尔 标准偏差 重复测量 standarddeviation",
    Estimation.RANGE: "极差法 极差 range",
    Estimation.CERTIFICATE: "证书 校准证书 扩展不确定度 certificate",
    Estimation.RECTANGULAR: "矩形分布 均匀分布 矩形 均匀 rectangular uniform",
    Estimation.TRIANGULAR: "三角分布 三角形分布 三角 triangular",
    Estimation.ARCSINE: "反正弦分布 反正弦 u形分布 u型分布 arcsine u-shaped",
    Estimation.NORMAL: "正态分布 正态 normal",
    Estimation.STANDARD: "标准不确定度 standarduncertainty",
    Estimation.TEMPERATURE: "温度效应 温度 temperature",
    Estimation.RECOVERY_CORRECTED: "回收率(修正) recovery,corrected",
    Estimation.RECOVERY_UNCORRECTED: "回收率(不修正) recovery,uncorrected",
    Estimation.LINE: "校准曲线 标准曲线 工作曲线 calibrationline line",
}

ROUNDINGS = {"up": "向上 进位 只进不舍 up", "nearest": "就近 四舍六入 nearest"}
ANSWERS = {"yes": "是 相对 √ ☑ yes true", "no": "否 绝对 ☐ no false"}
