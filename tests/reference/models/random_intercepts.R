# Writes random_intercepts.json and its two tables. Run it in this folder.
library(lme4)
write.csv(MASS::epil[c("y", "trt", "lbase", "period", "subject")], "epil.csv", row.names = FALSE)
write.csv(cbpp, "cbpp.csv", row.names = FALSE)
case <- function(data, formula, family) {
  table <- read.csv(data)
  fit <- glmer(as.formula(formula), table, family, nAGQ = 25)
  # Under quadrature, lme4 leaves out the likelihood of the saturated model.
  response <- as.matrix(model.response(model.frame(fit)))
  y <- response[, 1]
  saturated <- if (family == "poisson") dpois(y, y, log = TRUE) else {
    dbinom(y, rowSums(response), y / rowSums(response), log = TRUE)
  }
  list(
    data = data, formula = formula, family = family,
    log_likelihood = as.numeric(logLik(fit)) + sum(saturated),
    coefficients = unname(fixef(fit)), errors = unname(sqrt(diag(as.matrix(vcov(fit))))),
    variance = as.numeric(VarCorr(fit)[[1]])
  )
}
cases <- list(
  case("epil.csv", "y ~ trt + lbase + period + (1 | subject)", "poisson"),
  case("cbpp.csv", "cbind(incidence, size - incidence) ~ period + (1 | herd)", "binomial")
)
jsonlite::write_json(cases, "random_intercepts.json", auto_unbox = TRUE, digits = 9, pretty = TRUE)
