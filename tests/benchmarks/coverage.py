"""How often error ± U covers the truth: python -m tests.benchmarks.coverage"""

from concurrent.futures import ProcessPoolExecutor

from tests.support.simulated import COVERAGE, coverage

COUNT = 20_000

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        running = {key: pool.submit(coverage, key, COUNT) for key in COVERAGE}
        for noise, result in running.items():
            figures = ", ".join(f"{each:.1f}" for each in result.result())
            print(f"{noise}: {figures}; expected {COVERAGE[noise]}", flush=True)
