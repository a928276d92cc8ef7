"""One record, laid out and typed in a seeded random mix of the ways that labs have."""

import datetime
import random
from decimal import Decimal

from tests.support import HEADER, MATERIALS, READINGS
from tests.support.grid import WRITERS, Formatted, Grid

FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")
LABELS = {
    "record_no": ["原始记录编号", "记录编号"],
    "certificate_no": ["校准证书编号", "证书编号"],
    "customer": ["委托单位名称", "送检单位", "委托方", "客户名称"],
    "customer_address": ["委托单位地址", "地址", "客户地址"],
    "instrument": ["仪器名称", "器具名称", "设备名称"],
    "manufacturer": ["制造厂商", "生产厂家", "制造商"],
    "model": ["型号规格", "规格/型号", "型号"],
    "serial_no": ["出厂编号", "仪器编号", "序列号"],
    "basis": ["校准依据", "技术依据"],
    "place": ["校准地点", "地点"],
    "temperature": ["环境温度", "温度", "温度(℃)", "温度/℃"],
    "humidity": ["相对湿度", "湿度", "相对湿度（%）"],
    "date": ["校准日期", "日期"],
    "calibrator": ["校准员", "校准人员"],
    "checker": ["核验员", "复核人"],
}
HEADINGS = {
    "points": ["示值误差及其扩展不确定度", "示值误差"],
    "repeatability": ["测量重复性", "重复性", "重复性（7次）"],
    "blank": ["检出限", "仪器检出限", "检出限 (n=11)"],
}


class Mix:
    """`required` are the places of the readings that a certificate can't do without."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.grid, self.required = Grid(), []
        self.kind = self.pick(list(WRITERS))
        self.count = self.pick([3, 3, 5, 7])
        self.merging = self.chance(0.6)
        self.unit = self.pick(["mg/kg", "mg/ kg", "μg/g", "ppm", "μg/kg", "ug/kg", "ppb"])
        self.unit_in_cells = self.chance(0.2)
        self.typing = self.pick(["number", "number", "formatted", "text", "full-width", "comma", "any"])
        self.results = self.pick(["empty", "formula", "typed"])
        self.numbering = self.pick(["{n}. ", "{n}、", "{c}、", "({n}) ", "（{c}）", "5.{n} ", "{n} ", ""])
        self.row, self.left = self.pick([1, 2, 5]), self.pick([1, 1, 2, 4])
        self.sections = 0
        self.line(self.pick(["校准原始记录", "示例计量检测所  受控表格 JL-07  第 1 页 共 1 页", "附录 A"]))
        blocks = [self.header, self.standards, self.points, self.repeatability, self.blank]
        if self.chance(0.5):
            self.random.shuffle(blocks)
        for block in blocks:
            block()
            self.row += self.pick([0, 0, 1, 3])
        for note in self.pick(
            [[], ["备注：预热 30 min，单次 180 s。"], ["注：1. 黄色格必填。", "2. 环境温度：(15～35)℃。"]]
        ):
            self.line(note)

    def data(self):
        return WRITERS[self.kind](self.grid)

    def chance(self, share):
        return self.random.random() < share

    def put(self, row, col, value, across=1, down=1, required=False):
        place = self.row + row, self.left + col
        self.grid.put(*place, value, *((across, down) if self.merging else ()))
        if required:
            self.required.append(place)

    def line(self, text):
        self.put(0, 0, text, across=12)
        self.row += 1

    def label(self, *names, unit=True):
        name = self.pick(names)
        name = self.pick([name, name, " ".join(name), f"{name[:2]}\n{name[2:]}"]) if name[-1] > "z" else name
        if unit and not self.unit_in_cells:
            name += self.pick(["({})", "\n（{}）", "/({})", " [{}]"]).format(self.unit)
        return name

    def amount(self, text):
        """A mass fraction, as this technician types it."""
        small = self.unit in ("μg/kg", "ug/kg", "ppb")
        text = str(int(Decimal(text) * 1000)) if small else text
        typing = self.pick(["number", "text", "full-width", "comma"]) if self.typing == "any" else self.typing
        if self.unit_in_cells:
            return f"{text}{self.pick(['', ' '])}{self.unit}"
        return {
            "number": int(text) if small else float(text),
            "formatted": Formatted(float(text), "0" if small else "0.000", text),
            "text": f" {text} ",
            "full-width": text.translate(FULL_WIDTH),
            "comma": text.replace(".", ","),
        }[typing]

    def result(self, text):
        if self.results == "typed":
            return text if text.endswith("%") else self.amount(text)
        return "=AVERAGE(B1:D1)" if self.results == "formula" else None

    def date(self, date):
        y, m, d = date.year, date.month, date.day
        real = Formatted(date, 'yyyy"年"m"月"d"日"', f"{y}年{m}月{d}日")
        return self.pick(
            [
                date,
                real,
                f"{y}年{m}月{d}日",
                f"{y} 年 {m:02} 月 {d} 日",
                f"{y}.{m}.{d}",
                f"{y}/{m}/{d}",
                int(f"{date:%Y%m%d}"),
            ]
        )

    def header(self):
        values = {name: getattr(HEADER, name) or None for name in LABELS} | {
            "serial_no": self.pick(["00731", Formatted(731, "00000", "00731")]),
            "temperature": self.pick([23.5, "23.5℃", "23.5 °C", "２３．５"]),
            "humidity": self.pick([55, "55%RH", "55 %", Formatted(0.55, "0%", "55%")]),
            "date": self.date(HEADER.date),
        }
        style = self.pick(["beside", "beside", "inline", "pasted"])
        colon = self.pick(["：", ":", " ： ", ""])
        per_row, names = self.pick([1, 2, 3]), list(LABELS)
        for start in range(0, len(names), per_row):
            texts = []
            for at, name in enumerate(names[start : start + per_row]):
                label, value = self.label(*LABELS[name], unit=False), values[name]
                texts.append(f"{label}{colon or '  '}{getattr(value, 'shown', value or '')}")
                if style == "beside":
                    self.put(0, at * 5, label + colon, across=2)
                    self.put(0, at * 5 + 2, value, across=3)
                elif style == "inline":
                    self.put(0, at * 5, texts[-1], across=5)
            if style == "pasted":
                self.put(0, 0, self.pick(["     ", "\u3000\u3000", "\n"]).join(texts), across=12)
            self.row += 1

    def standards(self):
        if self.chance(0.8):
            self.line("主要计量标准器")
        heads = [
            ["名称", "标准器名称"],
            ["测量范围", "标准值"],
            ["不确定度/准确度等\n级/最大允许误差", "扩展不确定度"],
            ["证书编号", "编号"],
            ["溯源单位"],
            ["有效期至", "有效期"],
        ]
        rows = []
        for value, (expanded, code) in MATERIALS.items():
            stated = self.pick(
                [
                    (f"{value} mg/kg", f"U={expanded} mg/kg, k=2"),
                    (f"Cd：{value}mg/kg", f"U＝{expanded}mg/kg（k＝2）"),
                    (f"({value}±{expanded}) mg/kg", "k=2"),
                    (float(value), f"{expanded} μg/g (k=2)"),
                ]
            )
            rows.append(
                [
                    "大米粉标准物质",
                    *stated,
                    code,
                    "示例单位",
                    self.pick([self.date(datetime.date(2028, 6, 30)), "2028年6月", "2028-06"]),
                ]
            )
        if self.chance(0.4):
            rows.append(["温湿度计", "(0～50)℃", "U=0.2℃, k=2", "RG2026-1", "示例单位", "2027-01-05"])
        self.random.shuffle(rows)
        order, width = list(range(6)), self.pick([1, 2])
        if self.chance(0.3):
            self.random.shuffle(order)
        counted = self.chance(0.3)
        for at, row in enumerate([[self.pick(names) for names in heads], *rows]):
            if counted:
                self.put(0, 0, at or "序号")
            for col, index in enumerate(order):
                self.put(0, counted + col * width, row[index], across=width)
            self.row += 1

    def heading(self, kind):
        self.sections += 1
        self.line(self.numbering.format(n=self.sections, c="一二三"[self.sections - 1]) + self.pick(HEADINGS[kind]))

    def run(self, count):
        return count if self.numbered == "plain" else f"第{count}次"

    def labels(self):
        self.numbered = self.pick([None, "plain", "words"])
        return self.label("标准值", "认定值"), self.label("测量值", "仪器示值", "测得值")

    def points(self):
        self.heading("points")
        certified, readings = self.labels()
        points = [
            (value, READINGS[value].split()[: self.count], mean)
            for value, mean in (("0.11", "0.090"), ("0.22", "0.237"), ("0.87", "0.897"))
        ]
        self.pick([self.point_rows, self.point_rows, self.point_columns, self.point_runs, self.point_blocks])(
            certified, readings, points
        )

    def point_rows(self, certified, readings, points):
        width, first, count = self.pick([1, 1, 2]), self.pick([0, 1]), self.count
        tall = 2 if self.numbered else 1
        after = first + 1 + count * width
        if first:
            self.put(0, 0, "序号", down=tall)
        self.put(0, first, certified, down=tall)
        self.put(0, first + 1, readings, across=count * width)
        for at, name in enumerate([self.label("平均值"), "示值误差", "不确定度\n(k=2)"]):
            self.put(0, after + at, name, down=tall)
        for run in range(count if self.numbered else 0):
            self.put(1, first + 1 + run * width, self.run(run + 1), across=width)
        self.row += tall
        for index, (value, values, mean) in enumerate(points, 1):
            if first:
                self.put(0, 0, index)
            self.put(0, first, self.amount(value))
            for run, reading in enumerate(values):
                self.put(0, first + 1 + run * width, self.amount(reading), across=width, required=run < 3)
            self.put(0, after, self.result(mean))
            self.row += self.pick([1, 1, 1, 2])

    def point_columns(self, certified, readings, points):
        first = 2 if self.numbered else 1
        self.put(0, 0, certified)
        self.put(1, 0, readings, down=self.count)
        self.put(self.count + 1, 0, self.label("平均值"))
        self.put(self.count + 2, 0, "示值误差")
        for run in range(self.count if self.numbered else 0):
            self.put(run + 1, 1, self.run(run + 1))
        for col, (value, values, mean) in enumerate(points, first):
            self.put(0, col, self.amount(value))
            for run, reading in enumerate(values):
                self.put(run + 1, col, self.amount(reading), required=run < 3)
            self.put(self.count + 1, col, self.result(mean))
        self.row += self.count + 3

    def point_runs(self, certified, readings, points):
        for col, name in enumerate([certified, "次数" if self.numbered else None, readings, self.label("平均值")]):
            self.put(0, col, name)
        self.row += 1
        for value, values, mean in points:
            self.put(0, 0, self.amount(value), down=self.count)
            self.put(0, 3, self.result(mean), down=self.count)
            for run, reading in enumerate(values):
                self.put(run, 1, self.run(run + 1) if self.numbered else None)
                self.put(run, 2, self.amount(reading), required=run < 3)
            self.row += self.count

    def point_blocks(self, certified, readings, points):
        for value, values, mean in points:
            self.put(0, 0, certified)
            self.put(0, 1, self.amount(value))
            self.put(1, 0, readings)
            for run, reading in enumerate(values):
                self.put(1, run + 1, self.amount(reading), required=run < 3)
            self.put(2, 0, self.label("平均值"))
            self.put(2, 1, self.result(mean))
            self.row += 3

    def repeatability(self):
        self.spread("repeatability", "0.22", self.pick(["相对标准偏差", "RSD", "重复性"]), "3.6%")

    def blank(self):
        self.spread("blank", "0.007", self.label("检出限"), "0.020")

    def spread(self, kind, value, name, result):
        self.heading(kind)
        certified, readings = self.labels()
        values = [self.amount(reading) for reading in READINGS[value].split()]
        shape = self.pick(["row", "row", "wrapped", "column", "two columns", "table"])
        if shape == "table":
            tall = 2 if self.numbered else 1
            self.put(0, 0, certified, down=tall)
            self.put(0, 1, readings, across=len(values))
            self.put(0, len(values) + 1, name, down=tall)
            for col, each in enumerate([self.amount(value), *values, self.result(result)]):
                self.put(tall, col, each, required=0 < col <= len(values))
                if self.numbered and 0 < col <= len(values):
                    self.put(1, col, self.run(col))
            self.row += tall + 1
            return
        self.put(0, 0, certified)
        self.put(0, 1, self.amount(value), across=3)
        self.row += 1
        length = len(values) if shape in ("row", "column") else (len(values) + 1) // 2
        lines = [list(enumerate(values, 1))[start : start + length] for start in range(0, len(values), length)]
        if shape in ("row", "wrapped"):
            for at, line in enumerate(lines):
                if self.numbered:
                    self.put(0, 0, "测量次数")
                    for col, (run, _) in enumerate(line, 1):
                        self.put(0, col, self.run(run))
                    self.row += 1
                if at == 0 or self.numbered:
                    self.put(0, 0, readings, down=1 if self.numbered else len(lines))
                for col, (_, each) in enumerate(line, 1):
                    self.put(0, col, each, required=True)
                self.row += 1
        else:
            for at, line in enumerate(lines):
                col = at * 2 + 1 if self.numbered else at
                if self.numbered:
                    self.put(0, col - 1, "序号")
                self.put(0, col, readings)
                for row, (run, each) in enumerate(line, 1):
                    if self.numbered:
                        self.put(row, col - 1, self.run(run))
                    self.put(row, col, each, required=True)
            self.row += length + 1
        self.put(0, 0, name)
        self.put(0, 1, self.result(result))
        self.row += 1
