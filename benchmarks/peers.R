# Rscript peers.R glmer|geeglm FAMILY LINK MODEL FILE...: one line of numbers for each file.
# Used by peers.py, which says what the numbers are.
arguments <- commandArgs(trailingOnly = TRUE)
family <- get(arguments[2])(link = arguments[3])
model <- strsplit(arguments[4], ",")[[1]]

mixed <- function(data, control) {
  random <- c(
    cluster = "(1 | cluster)", nested = "(1 | cell)",
    effect = "(0 + treated | clinic)", cohort = "(1 | who)"
  )[c("cluster", intersect(c("nested", "effect", "cohort"), model))]
  data <- transform(
    data, cell = paste(cluster, period), who = paste(cluster, person), clinic = cluster
  )
  response <- if (family$family == "poisson") "y ~ offset(log(n)) +" else "cbind(y, n - y) ~"
  formula <- paste(response, "0 + factor(period) + treated +", paste(random, collapse = " + "))
  start <- proc.time()
  fit <- lme4::glmer(as.formula(formula), data, family, control = control)
  took <- sum((proc.time() - start)[1:2])
  groups <- sub(".*[|] (.*)[)]", "\\1", random)
  sds <- sapply(lme4::VarCorr(fit)[groups], function(v) sqrt(v[1]))
  c(took, lme4::fixef(fit), sqrt(diag(as.matrix(vcov(fit)))), sds)
}

marginal <- function(data) {
  kinds <- do.call(rbind, lapply(split(data, data$cluster), function(rows) {
    pairs <- combn(nrow(rows), 2)
    same <- function(x) x[pairs[1, ]] == x[pairs[2, ]]
    cbind(same(rows$period), !same(rows$period), same(rows$person))
  }))
  structure <- c(independent = "independence", exchangeable = "exchangeable", nested = "userdefined")
  fit <- geepack::geeglm(
    y ~ 0 + factor(period) + treated, family, data, id = cluster, corstr = structure[[model[1]]],
    zcor = if (model[1] == "nested") 1 * kinds[, 1:(2 + "cohort" %in% model)],
    control = geepack::geese.control(epsilon = 1e-10, maxit = 100)
  )
  c(0, coef(fit), sqrt(diag(vcov(fit))), fit$geese$alpha)
}

# With its default tolerances glmer stops short, so the recorded fits use tighter ones.
tight <- lme4::glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-9))
for (file in arguments[-(1:4)]) {
  data <- read.csv(file)
  found <- switch(arguments[1],
    glmer = mixed(data, lme4::glmerControl()), tight = mixed(data, tight), geeglm = marginal(data)
  )
  cat(format(found, digits = 10), "\n")
}
