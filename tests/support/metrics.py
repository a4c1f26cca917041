"""Tables of scores and of metrics."""

import pandas as pd


def tables(score, **metrics):
    names = [f"s{n}" for n in range(len(score))]
    return pd.DataFrame({"stimulus": names, "score": score}), pd.DataFrame({"stimulus": names, **metrics})[::-1]
