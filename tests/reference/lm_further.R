# Writes lm_further.csv and lm_further.json, from the formulas in lm_further.txt.
# Run it in this folder, after lm_formulas.R: Rscript lm_further.R
library(splines)
set.seed(2)
d <- read.csv("lm_formulas.csv")[c("y", "x", "z", "w", "g", "h", "k", "flag")]
n <- nrow(d)
with_gaps <- function(values, rows) replace(values, c(rows, sample(7:n, 8)), NA)
more <- data.frame(
  age = sample(20:79, n, TRUE), site = sample(3, n, TRUE), smoker = rep(0:1, length.out = n),
  p = round(runif(n, 0.05, 0.95), 3), t = sample(0:23, n, TRUE),
  ym = with_gaps(d$y, NULL), xm = with_gaps(d$x, 2), zm = with_gaps(d$z, 3), gm = with_gaps(d$g, 4)
)
more$packs <- ifelse(more$smoker == 1, sample(20, n, TRUE), NA)
write.csv(more, "lm_further.csv", row.names = FALSE, quote = FALSE)
d <- cbind(d, more)
d[c("g", "h", "gm")] <- lapply(d[c("g", "h", "gm")], factor)

lines <- vapply(readLines("lm_further.txt"), function(formula) {
  fit <- lm(as.formula(formula), d, na.action = na.exclude)
  jsonlite::toJSON(list(
    formula = formula, rows = nobs(fit), rank = fit$rank, rss = deviance(fit),
    coefficients = if (anyNA(coef(fit))) NA else I(as.vector(coef(fit))),
    fitted = as.vector(fitted(fit))[1:4]
  ), auto_unbox = TRUE, digits = I(9), na = "null")
}, "")
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "lm_further.json")
