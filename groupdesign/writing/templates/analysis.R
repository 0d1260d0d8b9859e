{% autoescape false %}
# The planned analysis of a cross-over trial, written by groupdesign {{ version }}.
#
#   Rscript analysis.R data.csv results.csv
#
# data.csv has a row for each subject and period, with the columns subject, period, treatment and response.
# Keep the row of a missing response, and leave the response empty: its treatment still carries over.
#
# Estimated: {{ aim }}.
# Test: {{ test }}.

labels <- {{ labels }}
periods <- {{ periods }}
contrasts <- rbind({{ contrasts|join(",\n                   ") }})
names_of_contrasts <- {{ names }}

# ---- The data ----
refuse <- function(...) stop(..., call. = FALSE)
files <- commandArgs(trailingOnly = TRUE)
if (length(files) != 2) refuse("usage: Rscript analysis.R data.csv results.csv")
if (!file.exists(files[1])) refuse("there is no file ", files[1])
lines <- readLines(files[1], encoding = "UTF-8", warn = FALSE)
if (!length(lines) || !all(validUTF8(lines))) refuse("save the data as CSV in UTF-8")
lines[1] <- sub("^\ufeff", "", lines[1])
mark <- if (grepl("\t", lines[1])) "\t" else if (grepl(";", lines[1])) ";" else ","
data <- read.csv(text = lines, sep = mark, colClasses = "character", na.strings = character(), encoding = "UTF-8")
names(data) <- tolower(names(data))
for (name in c("subject", "period", "treatment", "response"))
  if (sum(names(data) == name) != 1) refuse("the data must have one column named ", name)
data <- data[rowSums(data != "") > 0, ]
check <- function(bad, ...) if (any(bad)) {
  i <- which(bad)[1]
  refuse("subject ", data$subject[i], ", period ", data$period[i], ": ", paste0(rep("", nrow(data)), ...)[i])
}

# groupdesign's CSV puts an apostrophe before a label that a spreadsheet would change.
now <- match(data$treatment, labels)
for (spelling in list(trimws(data$treatment), sub("^'", "", data$treatment), gsub("^'|'$", "", data$treatment)))
  now <- ifelse(is.na(now), match(spelling, labels), now)
missing <- trimws(data$response) %in% c("", "NA", ".")
response <- suppressWarnings(as.numeric(if (mark == ",") data$response else chartr(",", ".", data$response)))
period <- match(suppressWarnings(as.numeric(data$period)), 1:periods)
subject <- match(trimws(data$subject), unique(trimws(data$subject)))
check(trimws(data$subject) == "", "the row has no subject")
check(is.na(period), "the period must be 1 to ", periods)
check(duplicated(cbind(subject, period)), "this row is doubled")
check(is.na(now) & !(missing & trimws(data$treatment) == ""),
      "the treatment '", data$treatment, "' is unknown; the labels are ", paste(labels, collapse = ", "))
check(!missing & !is.finite(response), "the response '", data$response, "' is not a number")
{% if logarithms %}
check(!missing & response <= 0, "the response must be above 0, as its logarithm is analysed")
response <- log(response)
{% endif %}

# ---- The model ----
{% if sessions %}
# The periods are numbered through all the sessions. Each of a subject's sessions has a level of its own, and nothing
# carries over into it, so from here on it counts as a subject.
sessions <- c({{ sessions }})
subject <- (subject - 1) * length(sessions) + rep(seq_along(sessions), sessions)[period]
{% endif %}
# Treatments are numbers here, and 0 is none: before the first period, or where a period has no row.
back <- function(lag) {
  found <- now[match(paste(subject, period - lag), paste(subject, period))]
  ifelse(is.na(found), 0, found)
}
if (any(!missing & !period %in% {{ "cumsum(c(1, sessions))" if sessions else 1 }} & back(1) == 0))
  message("Some periods have no treatment in the data; nothing is taken to carry over from them.")
t <- length(labels)
is <- function(x, levels = 1:t) outer(x, levels, "==") + 0
# The mean of treatment u after v, and before that w, as a row of coefficients. Each treatment's effect follows.
mean_of <- function(u, v, w) {{ mean }}
effects <- {{ effect }}

seen <- !missing
if (!any(seen)) refuse("the data have no response")
trial <- data.frame(y = response, subject = factor(subject), period)[seen, ]
others <- cbind({{ "is(subject, unique(subject[seen]))" if fixed else "1" }}, {{ "is(period, 1:periods)" if period_effects else "0 * period" }})
whole <- cbind(others, mean_of(now, back(1), back(2)))[seen, , drop = FALSE]
wanted <- cbind(matrix(0, nrow(contrasts), ncol(others)), contrasts %*% effects)

# Leave out aliased columns. A contrast can be estimated only if it does not depend on which those are.
kept <- with(qr(whole), pivot[seq_len(rank)])
trial$X <- X <- whole[, kept, drop = FALSE]
L <- wanted[, kept, drop = FALSE]
estimable <- rowSums(abs(L %*% qr.coef(qr(X), whole) - wanted)) < 1e-7 * rowSums(abs(wanted))
if (nrow(X) <= ncol(X)) refuse("the responses leave no degrees of freedom for the error")

{% if fixed and not correlated %}
fit <- lm(y ~ 0 + X, trial)
beta <- coef(fit)
df <- fit$df.residual
{% else %}
{% set errors = ",\n                 correlation = nlme::corAR1(form = ~ period | subject)" if correlated else "" %}
{% if fixed %}
fit <- nlme::gls(y ~ 0 + X, trial{{ errors }},
                 control = nlme::glsControl(returnObject = TRUE, apVar = FALSE))
beta <- coef(fit)
{% else %}
fit <- nlme::lme(y ~ 0 + X, trial, random = ~ 1 | subject{{ errors }},
                 control = nlme::lmeControl(returnObject = TRUE, apVar = FALSE))
beta <- nlme::fixef(fit)
{% endif %}

# Satterthwaite's degrees of freedom, from the expected REML information, as in the plan.
same <- outer(trial$subject, trial$subject, "==") + 0
lag <- abs(outer(trial$period, trial$period, "-"))
rho <- {{ "unname(coef(fit$modelStruct$corStruct, unconstrained = FALSE))" if correlated else "0" }}
V <- same * (rho^lag + {{ "0" if fixed else "as.matrix(fit$modelStruct$reStruct[[1]])[1]" }})
slopes <- list(V{{ "" if fixed else ", same" }}{{ ", same * lag * rho^pmax(lag - 1, 0)" if correlated else "" }})
W <- solve(V)
A <- solve(crossprod(X, W %*% X), crossprod(X, W))
steps <- lapply(slopes, function(S) (W - W %*% X %*% A) %*% S)
information <- sapply(steps, function(a) sapply(steps, function(b) sum(a * base::t(b)) / 2))
gradient <- matrix(sapply(slopes, function(S) rowSums(L %*% A %*% S * L %*% A)), nrow(L))
parts <- eigen(information, symmetric = TRUE)
weight <- ifelse(parts$values > 1e-9 * parts$values[1], 1 / parts$values, 0)
df <- drop(2 * gradient[, 1]^2 / ((gradient %*% parts$vectors)^2 %*% weight))
{% endif %}

# ---- The results ----
estimate <- drop(L %*% beta)
se <- sqrt(rowSums(L %*% vcov(fit) * L))
reach <- se * qt(1 - {{ level }}, df)
p <- pmin(1, {{ p }})
results <- data.frame(estimate, se, df, lower = estimate - reach, upper = estimate + reach, p)
{% if logarithms %}
# The columns above are on the log scale.
results[c("ratio", "ratio_lower", "ratio_upper")] <- exp(results[c("estimate", "lower", "upper")])
{% endif %}
results[!estimable, ] <- NA
for (name in names_of_contrasts[!estimable]) message("The contrast ", name, " cannot be estimated from these data.")
# A spreadsheet would run a name that starts like a formula.
quoted <- paste0('"', gsub('"', '""', sub("^([=+@-])", "'\\1", names_of_contrasts)), '"')
writeLines(c(paste(c("contrast", names(results)), collapse = ","),
             paste(quoted, do.call(paste, c(results, sep = ",")), sep = ",")), files[2], useBytes = TRUE)
print(cbind(contrast = names_of_contrasts, results), digits = 4, row.names = FALSE)
{% endautoescape %}
