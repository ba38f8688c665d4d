# Real data: the papers' own, and any listed under `datasets` in the config.


use rule generate as xclara with:
    """Prepares the ten training and test pairs of the missing-data paper.

    Reads: the authors' files in data/external/rem/, or else data/raw/xclara.csv to split.
    Writes: results/missing_data/xclara/.
    Code: src/mixreg/studies/missing_data/generate.py.
    """
    output:
        table=result_of("xclara"),
    localrule: True


use rule generate as bone with:
    """Prepares the population that the shrinkage paper resamples.

    Reads: NHANES III in data/external/bone/, or the table under `bone.table`. Without either, the
    population is synthetic.
    Writes: results/shrinkage/bone/.
    Code: bone.py and own_table.py in src/mixreg/studies/shrinkage/.
    """
    output:
        table=result_of("bone"),
    localrule: True


use rule generate as analyse_dataset with:
    """Does what `mixreg fit` does. A table that cannot be fitted yields its reason.

    Reads: the table that an entry under `datasets` names.
    Writes: results/datasets/analyse_dataset/, which `dataset_report_NAME` unpacks.
    Code: src/mixreg/runner/datasets.py.
    """
    output:
        table=result_of("analyse_dataset"),
    cache: "omit-software"
