# Yang and Chen's nine families as an R user fits them: fitdistrplus where it knows the family,
# and bbmle's mle2, which the paper uses, from neutral starts in log parameters for the rest.
suppressMessages({ library(bbmle); library(fitdistrplus) })
x <- scan(commandArgs(TRUE)[1], quiet = TRUE)

lindley <- function(theta) list(
  pdf = 2 * log(theta) - log1p(theta) + log1p(x) - theta * x,
  sf = log1p(theta * x / (1 + theta)) - theta * x)
weibull <- function(shape, scale) list(
  pdf = dweibull(x, shape, scale, log = TRUE), sf = -(x / scale)^shape)
complement <- function(log_p) log(-expm1(log_p))
exponentiate <- function(base, power) {
  log_cdf <- complement(base$sf)
  list(pdf = log(power) + base$pdf + (power - 1) * log_cdf, sf = complement(power * log_cdf))
}
beta_generate <- function(base, a, b) list(
  pdf = base$pdf + (a - 1) * complement(base$sf) + (b - 1) * base$sf - lbeta(a, b))

by_mle2 <- function(law, start) {
  loss <- function(p) {
    value <- -sum(do.call(law, as.list(unname(exp(p))))$pdf)
    if (is.finite(value)) value else 1e12
  }
  names(start) <- paste0("p", seq_along(start))
  parnames(loss) <- names(start)
  as.numeric(logLik(mle2(loss, start = log(start), vecpar = TRUE, skip.hessian = TRUE)))
}

m <- mean(x)
fits <- list(
  weibull = function() fitdist(x, "weibull")$loglik,
  gamma = function() fitdist(x, "gamma")$loglik,
  lognormal = function() fitdist(x, "lnorm")$loglik,
  lindley = function() by_mle2(lindley, 2 / m),
  generalized_lindley = function() by_mle2(function(p, t) exponentiate(lindley(t), p), c(1, 2 / m)),
  beta_lindley = function() by_mle2(function(t, a, b) beta_generate(lindley(t), a, b), c(2 / m, 1, 1)),
  beta_generalized_lindley = function() by_mle2(
    function(p, t, a, b) beta_generate(exponentiate(lindley(t), p), a, b), c(1, 2 / m, 1, 1)),
  beta_exponential = function() by_mle2(
    function(r, a, b) beta_generate(weibull(1, 1 / r), a, b), c(1 / m, 1, 1)),
  beta_weibull = function() by_mle2(
    function(k, s, a, b) beta_generate(weibull(k, s), a, b), c(2, m, 1, 1)))

seconds <- system.time(found <- suppressWarnings(sapply(fits, function(fit) fit())))[["elapsed"]]
cat(sprintf('{"seconds": %f, "likelihoods": {%s}}\n', seconds,
            paste(sprintf('"%s": %f', names(found), found), collapse = ", ")))
