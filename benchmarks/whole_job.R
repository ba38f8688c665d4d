# Prints the CPU seconds of stepFlexmix with its defaults, and the K that BIC chooses:
# Rscript whole_job.R FILE FORMULA CONCOMITANTS
suppressMessages(library(flexmix))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], stringsAsFactors = TRUE)
gated <- !is.na(arguments[3]) && nzchar(arguments[3])
gate <- if (gated) FLXPmultinom(as.formula(arguments[3])) else FLXPconstant()
set.seed(1)
taken <- system.time(fits <- stepFlexmix(
  as.formula(arguments[2]), data = table, k = 1:5, concomitant = gate, verbose = FALSE
))
cat(taken[["user.self"]] + taken[["sys.self"]], getModel(fits, "BIC")@k, "\n")
