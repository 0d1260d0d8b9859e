{% autoescape false %}
# The planned analysis of a cross-over trial, written by groupdesign {{ version }}.
#
#   Rscript analysis.R data.csv results.csv [key.csv]
#
# data.csv is the allocation list with the responses added. A long list has the columns subject, period, treatment and
# response. A wide one has subject, then period_1, period_2 and so on, and response_1, response_2 and so on.
# Leave a missing response empty, and keep its treatment, which still carries over.
{% if circular %}
# The lead-in is period 0 of a long list, or the column lead_in of a wide one. Any response to it is ignored.
{% endif %}
# key.csv turns the codes of a blinded list into treatments.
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
if (!length(files) %in% 2:3) refuse("usage: Rscript analysis.R data.csv results.csv [key.csv]")

read_lines <- function(file) {
  if (!file_test("-f", file)) refuse("there is no file ", file)
  bytes <- readBin(file, "raw", file.size(file))
  start <- paste(bytes[1:2], collapse = "")
  text <- if (start %in% c("fffe", "feff")) iconv(list(bytes), "UTF-16", "UTF-8") else if (all(bytes != 0)) rawToChar(bytes)
  if (!length(text) || is.na(text) || !validUTF8(text)) refuse("save ", file, " as CSV in UTF-8")
  Encoding(text) <- "UTF-8"
  strsplit(sub("^\ufeff", "", text), "\r\n|\r|\n")[[1]]
}
trim <- function(cells) trimws(cells, whitespace = "[\\h\\v]")
# The table starts at the first line that has both of these headings. Its separator is kept as an attribute.
read_table <- function(file, headings) {
  lines <- read_lines(file)
  opens <- lapply(paste0("(^|[,;\t])\\W*", headings), grepl, lines, ignore.case = TRUE)
  top <- which(opens[[1]] & opens[[2]])[1]
  if (is.na(top)) refuse(file, " must have columns named ", headings[1], " and ", headings[2])
  mark <- c("\t", ";", ",")[which.max(nchar(lines[top]) - nchar(sapply(c("\t", ";", ","), gsub, "", lines[top])))]
  text <- lines[top:length(lines)]
  cells <- count.fields(textConnection(text), sep = mark, quote = '"', comment.char = "")
  table <- read.csv(text = text, sep = mark, header = FALSE, col.names = seq_len(max(cells, na.rm = TRUE)),
                    colClasses = "character", na.strings = character(), encoding = "UTF-8")
  names(table) <- gsub("^(period|response)\\W*([0-9]+)$", "\\1_\\2", tolower(trim(unlist(table[1, ]))))
  if (any(table[-(1:cells[1])] != "")) refuse("a row of ", file, " has more cells than there are headings")
  filled <- which(rowSums(trim(as.matrix(table)) != "") > 0)[-1]
  if (!length(filled)) refuse(file, " has no rows under its headings")
  structure(table[filled, ], mark = mark)
}
column <- function(table, name) {
  if (sum(names(table) == name) != 1) refuse("the data must have one column named ", name)
  table[[name]]
}

# The results replace nothing but earlier results.
if (file_test("-f", files[2]) && file.size(files[2]) && !identical(readBin(files[2], "raw", 18), charToRaw("contrast,estimate,")))
  refuse(files[2], " is not a file of results, and would be lost; name another file for the results")

table <- read_table(files[1], c("subject", "response"))
data <- if ("response_1" %in% names(table)) {
  stacked <- function(name) unlist(lapply(paste0(name, "_", 1:periods), column, table = table))
  if (paste0("period_", periods + 1) %in% names(table)) refuse("the data have more than ", periods, " periods")
  data.frame(subject = column(table, "subject"), period = rep(1:periods, each = nrow(table)),
             treatment = stacked("period"), response = stacked("response"))
} else {
  data.frame(sapply(c("subject", "period", "treatment", "response"), column, table = table, simplify = FALSE))
}
{% if circular %}
if ("lead_in" %in% names(table))
  data <- rbind(data.frame(subject = table$subject, period = 0, treatment = column(table, "lead_in"), response = ""), data)
data$response[suppressWarnings(as.numeric(data$period)) %in% 0] <- ""
{% endif %}
check <- function(bad, ...) if (any(bad)) {
  i <- which(bad)[1]
  refuse("subject ", data$subject[i], ", period ", data$period[i], ": ", paste0(rep("", nrow(data)), ...)[i])
}

# groupdesign's CSV puts an apostrophe before a label that a spreadsheet would change.
look_up <- function(cells, names) {
  found <- match(cells, names)
  for (spelling in list(trim(cells), sub("^'", "", cells), gsub("^'|'$", "", cells), sub("\\.0+$", "", cells)))
    found <- ifelse(is.na(found), match(spelling, names), found)
  found
}
now <- look_up(data$treatment, labels)
if (length(files) == 3) {
  key <- read_table(files[3], c("code", "treatment"))
  if (anyDuplicated(trim(column(key, "code")))) refuse(files[3], " gives a code twice")
  decoded <- look_up(column(key, "treatment"), labels)[look_up(data$treatment, trim(key$code))]
  now <- ifelse(is.na(decoded), now, decoded)
}

# A comma or a point before three digits may mark decimals or thousands. Only another response can tell which.
cells <- trim(data$response)
commas <- grepl(",", cells)
points <- grepl(".", cells, fixed = TRUE) & cells != "."
unclear <- grepl("^[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}$", cells)
advice <- "; write the responses with a point for decimals and no mark for thousands, in CSV with commas between cells"
check(commas & any(points), "the response '", cells, "' has a comma, and the responses have points too", advice)
check(commas & all(unclear[commas]), "the comma in '", cells, "' may mark decimals or thousands", advice)
check(points & all(unclear[points]) & attr(table, "mark") == ";",
      "the point in '", cells, "' may mark decimals or thousands", advice)
missing <- cells %in% c("", "NA", ".")
response <- suppressWarnings(as.numeric(chartr(",\u2212", ".-", cells)))
period <- suppressWarnings(as.numeric(data$period))
subject <- match(trim(data$subject), unique(trim(data$subject)))
check(trim(data$subject) == "", "the row has no subject")
{% set first = 0 if circular else 1 %}
check(!period %in% {{ first }}:periods, "the period must be {{ first }} to ", periods)
check(duplicated(cbind(subject, period)), "this row is doubled")
check(is.na(now) & !(missing & trim(data$treatment) == ""),
      "the treatment '", data$treatment, "' is unknown; the labels are ", paste(labels, collapse = ", "),
      if (length(files) == 2) ". If the list is blinded, name its key after the results" else ", and the key has no such code")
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
{% if circular %}
  # The design is circular, so where the data have no lead-in, or before it, the last periods stand in.
  found <- ifelse(is.na(found), now[match(paste(subject, period - lag + periods), paste(subject, period))], found)
{% endif %}
  ifelse(is.na(found), 0, found)
}
{% if circular %}
if (any(period == 0 & back(-periods) > 0 & now != back(-periods), na.rm = TRUE))
  message("Some lead-in differs from its subject's last period; the lead-in is what carries over into period 1.")
{% endif %}
if (any(!missing & !period %in% {{ "cumsum(c(1, sessions))" if sessions else first }} & back(1) == 0))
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
draft <- tempfile(tmpdir = dirname(files[2]))
writeLines(c(paste(c("contrast", names(results)), collapse = ","),
             paste(quoted, do.call(paste, c(results, sep = ",")), sep = ",")), draft, useBytes = TRUE)
if (!file.rename(draft, files[2])) refuse("cannot write ", files[2], "; the results are in ", draft)
print(cbind(contrast = names_of_contrasts, results), digits = 4, row.names = FALSE)
{% endautoescape %}
