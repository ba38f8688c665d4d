# Real data: the papers' own, and any listed under `datasets` in the config.


# The authors' ten training and test pairs, or seeded splits in their place.
use rule generate as xclara with:
    output:
        table=result_of("xclara"),
    localrule: True


# The 182 women of NHANES III, a table of your own, or a synthetic population.
use rule generate as bone with:
    output:
        table=result_of("bone"),
    localrule: True


# What `mixreg fit` does. A table that cannot be fitted yields its reason, and stops nothing.
use rule generate as analyse_dataset with:
    output:
        table=result_of("analyse_dataset"),
    cache: "omit-software"
