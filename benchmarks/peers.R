# Times flexmix and mixtools for r_peers.py: Rscript peers.R MODE FOLDER K COUNT REPEATS
# Each line printed is: package, seconds, iterations, log-likelihood.
suppressMessages({ library(flexmix); library(mixtools) })
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])
arguments <- commandArgs(trailingOnly = TRUE)
mode <- arguments[1]
k <- as.integer(arguments[3])
count <- as.integer(arguments[4])
repeats <- as.integer(arguments[5])
read <- function(name) as.matrix(read.csv(file.path(arguments[2], paste0(name, ".csv")), header = FALSE))
x <- read("x")
y <- drop(read("y"))

timed <- function(package, run) {
  began <- cpu()
  result <- run()
  cat(package, cpu() - began, format(result, digits = 15), "\n")
}

from_start <- list(
  flexmix = function() {
    control <- list(iter.max = count, tolerance = 0, minprior = 0)
    fit <- flexmix(y ~ x, cluster = posterior, control = control)
    c(fit@iter, fit@logLik)
  },
  # regmixEM starts afresh at random if rounding lowers its likelihood, so it must stop before then.
  mixtools = function() {
    capture.output(fit <- regmixEM(
      y, x, lambda = start[, 1], sigma = start[, 2], beta = t(start[, -(1:2)]), epsilon = 1e-7, maxit = count
    ))
    stopifnot(fit$restarts == 0)
    c(length(fit$all.loglik) - 1, fit$loglik)
  }
)

if (mode == "search") {
  set.seed(1)
  for (i in 0:repeats) timed("flexmix", function() {
    fit <- stepFlexmix(y ~ x, k = k, nrep = count, verbose = FALSE)
    c(fit@iter, fit@logLik)
  })
} else {
  start <- read("start")
  posterior <- read("posterior")
  for (i in 0:repeats) timed(mode, from_start[[mode]])
}
