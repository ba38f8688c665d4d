# Prints the CPU seconds and the log-likelihood of flexmix's growth mixture, from three starts:
# Rscript random_effects.R FILE FORMULA RANDOM K EQUAL_COVARIANCE EQUAL_VARIANCE
suppressMessages(library(flexmix))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], stringsAsFactors = TRUE)
common <- setNames(as.logical(arguments[5:6]), c("Random", "Residual"))
set.seed(1)
taken <- system.time(fit <- stepFlexmix(
  as.formula(arguments[2]), data = table, k = as.integer(arguments[4]), nrep = 3, verbose = FALSE,
  model = FLXMRlmm(random = as.formula(arguments[3]), varFix = common)
))
cat(taken[["user.self"]] + taken[["sys.self"]], logLik(fit), "\n")
