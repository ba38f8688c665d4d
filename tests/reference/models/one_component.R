# Writes one_component.json, and the tables that it needs: Rscript one_component.R
suppressMessages({library(MASS); library(nnet); library(survival); library(glmnet)})

write.csv(housing, "housing.csv", row.names = FALSE, quote = FALSE)
# Dropping some controls leaves sets of one, two and three rows.
matched <- infert[infert$case == 1 | seq_len(nrow(infert)) %% 5 != 0 & infert$stratum != 7, ]
matched <- matched[c("stratum", "case", "age", "spontaneous", "induced")]
write.csv(matched, "infert.csv", row.names = FALSE)
visits <- with(read.csv("veteran.csv"), data.frame(time, karno, age, event = 1 - censored,
  lower = ifelse(time < 20, NA, ifelse(censored == 1 | age > 65, time, 20 * (time %/% 20))),
  upper = ifelse(censored == 1 & time >= 20, NA,
                 ifelse(age > 65 & time >= 20, time, 20 * (time %/% 20) + 20))))
write.csv(visits, "veteran_visits.csv", row.names = FALSE, na = "")

case <- function(data, formula, options, fit, estimates, errors) list(
  data = data, formula = formula, options = options, log_likelihood = as.numeric(logLik(fit)),
  estimates = I(unname(estimates)), errors = I(unname(errors)))
errors <- function(fit) sqrt(diag(vcov(fit)))
rated <- list(weights = "Freq", levels = c("Low", "Medium", "High"))
tenants <- read.csv("housing.csv")
tenants$Sat <- factor(tenants$Sat, rated$levels)

f <- "Sat ~ Infl + Type + offset(0.5 * (Cont == 'High'))"
fit <- polr(as.formula(f), tenants, Freq, Hess = TRUE, control = list(reltol = 1e-14))
cases <- list(case("housing.csv", f, c(rated, family = "ordinal"), fit,
                   c(fit$zeta, coef(fit)), errors(fit)[c(6:7, 1:5)]))
f <- "Sat ~ Infl + Cont"
fit <- multinom(as.formula(f), tenants, Freq, trace = FALSE, reltol = 1e-14)
cases[[2]] <- case("housing.csv", f, c(rated, family = "multinomial"), fit, c(t(coef(fit))), errors(fit))
fit <- clogit(case ~ spontaneous + induced + strata(stratum), matched)
cases[[3]] <- case("infert.csv", "case ~ age + spontaneous + induced",
                   list(family = "conditional_logit", choice_set = "stratum"), fit, coef(fit), errors(fit))
responses <- c("Surv(time, event)", "Surv(time, event, type='left')", "Surv(lower, upper, type='interval2')")
for (law in c("weibull", "lognormal", "gaussian", "t")) for (response in responses) {
  f <- paste(response, "~ karno + age")
  fit <- survreg(as.formula(f), visits, dist = law)
  options <- if (law == "t") list(family = "student_t", df = 4) else list(family = law)
  cases[[length(cases) + 1]] <- case("veteran_visits.csv", f, options, fit, c(coef(fit), fit$scale),
                                     errors(fit) * c(1, 1, 1, fit$scale))
}

set.seed(1)
n <- 40
x <- round(matrix(rnorm(n * 50), n) + rnorm(n), 2) %*% diag(rep(c(1, 10), 25))
eta <- 0.6 * x[, 1] - 0.05 * x[, 2] + 0.4 * x[, 3]
wide <- data.frame(x = x, w = sample(3, n, TRUE), hours = sample(5, n, TRUE), y = round(eta + rnorm(n), 2))
wide$count <- rpois(n, wide$hours * exp(eta))
wide$wins <- rbinom(n, wide$hours, plogis(2 * eta))
write.csv(wide, "wide.csv", row.names = FALSE)
lasso <- function(formula, family, y, penalty, offset = NULL) list(
  formula = formula, family = family, penalty = penalty, coefficients = as.numeric(coef(
    glmnet(x, y, family, wide$w, offset, lambda = penalty * c(8, 4, 2, 1), thresh = 1e-18, maxit = 1e7))[, 4]))
lassos <- list(
  lasso("y ~ TERMS", "gaussian", wide$y, 0.2), lasso("y ~ TERMS", "gaussian", wide$y, 0.01),
  lasso("count ~ TERMS + offset(log(hours))", "poisson", wide$count, 0.2, log(wide$hours)),
  lasso("cbind(wins, hours - wins) ~ TERMS", "binomial", cbind(wide$hours - wide$wins, wide$wins), 0.03))
jsonlite::write_json(list(cases = cases, lassos = lassos), "one_component.json", auto_unbox = TRUE, digits = 8, pretty = TRUE)
