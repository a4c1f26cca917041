"""Each column's heading in words. A name that is not listed here only loses its underscores."""

_WORDS = {
    "n": "count",
    "hrc": "system",
    "mos": "mean score",
    "mos_unlinked": "score in its own test",
    "dmos": "DMOS",
    "sd": "SD",
    "se": "standard error",
    "cv": "SD / mean",
    "ci95": "± 95%",
    "ci95_these_scenes": "± 95%, these scenes",
    "low": "95% from",
    "high": "95% to",
    "min": "lowest",
    "max": "highest",
    "p": "p-value",
    "p_adjusted": "corrected p-value",
    "M": "JNDs (M)",
    "M_median": "median viewer (M_median)",
    "M_pooled": "pooled answers (M_pooled)",
    "sur": "share who do not notice",
    "weight_sur75": "blend that 75% do not notice",
    "p_careless": "probability of being careless",
    "T": "threshold (T)",
    "Q": "exponent (Q)",
    "J": "point by point (J)",
    "weight_1jnd": "blend at 1 JND",
    "weight": "blend",
    "fit_p": "p-value of fit",
    "lapse": "share guessed",
    "order_bias": "position bias",
    "order_ci95": "its ± 95%",
    "order_p": "its p-value",
    "rank_p": "p-value of no order",
    "first_share": "first chosen",
    "honest_rejected": "rejected even if all were attentive",
    "within_pairs": "repeats in a session",
    "within_gap": "their gap",
    "across_pairs": "repeats across sessions",
    "across_gap": "gap across sessions",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "kendall": "Kendall",
    "rmse": "RMSE",
    "rmse_star": "RMSE beyond the interval",
    "held_out_rmse": "held-out RMSE",
    "auc_different": "different or similar (AUC)",
    "auc_better": "better or worse (AUC)",
    "d_min": "least distance",
    "d_max": "greatest distance",
    "d": "distance (d)",
    "bd_rate": "change in rate (%)",
    "bd_score": "change in score",
    "mean_gap": "mean gap for a source",
    "bitrate_kbps": "bit rate (kbit/s)",
    "refresh_hz": "refresh rate (Hz)",
    "distance_h": "distance (picture heights)",
    "duration_s": "duration (s)",
    "sound_offset_ms": "sound late by (ms)",
    "psnr_y": "PSNR (dB)",
    "psnr_y_worst_frame": "PSNR of the worst frame (dB)",
    "psnr_chroma": "chroma PSNR (dB)",
    "crf": "constant rate factor",
    "ssim_y": "SSIM",
    "vmaf": "VMAF",
    "oqm": "OQM",
    "its_score": "ITS score",
}
_ENDINGS = {"_low": ", from", "_high": ", to", "_these_scenes": ", these scenes", "_worst_frame": ", worst frame"}


def heading(column: str) -> str:
    if column in _WORDS:
        return _WORDS[column]
    if column.startswith("share_"):
        return f"share of {column.removeprefix('share_')}s"
    for ending, words in _ENDINGS.items():
        if column.endswith(ending):
            return heading(column.removesuffix(ending)) + words
    return column.replace("_", " ")
