# Times flexmix for kinds.py: Rscript kinds.R CASE FILE REPEATS
# Each line printed is for the best of 3 default starts: CPU seconds, and the log-likelihood.
suppressMessages({library(flexmix); library(survival)})
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[2], stringsAsFactors = TRUE)
best_of_3 <- function(...) stepFlexmix(..., data = d, nrep = 3, verbose = FALSE)
fit <- switch(arguments[1],
  catsup_multinomial_k2 = function()
    best_of_3(choice ~ price28 + price32 | id, k = 2, model = FLXMRmultinom()),
  train_choice_k3 = function()
    best_of_3(chosen ~ price + time + change + comfort | id, k = 3,
              model = FLXMRcondlogit(strata = ~ set)),
  npreg_several_k2 = function()
    best_of_3(~ x, k = 2, concomitant = FLXPmultinom(~ yb),
              model = list(FLXMRglm(yn ~ . + I(x^2)), FLXMRglm(yp ~ ., family = "poisson"))),
  paquid_several_k3 = function()
    best_of_3(~ age65 | ID, k = 3,
              model = list(FLXMRglm(IST ~ .), FLXMRglm(cbind(BVRT, 15 - BVRT) ~ ., family = "binomial")))
)
for (seed in 0:as.integer(arguments[3])) {
  set.seed(seed)
  seconds <- system.time(found <- suppressWarnings(fit()))
  cat(seconds[["user.self"]] + seconds[["sys.self"]], format(found@logLik, digits = 15), "\n")
}
