# Times flexmix's iterations for families.py: Rscript families.R FILE FORMULA FAMILY COUNT REPEATS
# FILE has the posteriors to start from. Each line printed is: seconds, iterations, log-likelihood.
suppressMessages(library(flexmix))
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
posterior <- as.matrix(table[startsWith(names(table), "posterior")])
control <- list(iter.max = as.integer(arguments[4]), tolerance = 0, minprior = 0)
for (i in 0:as.integer(arguments[5])) {
  began <- cpu()
  fit <- flexmix(
    as.formula(arguments[2]), data = table, cluster = posterior,
    model = FLXMRglm(family = arguments[3]), control = control
  )
  cat(cpu() - began, fit@iter, format(fit@logLik, digits = 15), "\n")
}
