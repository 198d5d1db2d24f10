# Test the R package ocf 1.0.3 against reference_ocf. Needs the packages ocf and jsonlite.
#
#   source("ocf.R")
#   export_ocf(ocf(Y, X, honesty = TRUE), path = "forest.json")   # reference-ocf conform audit
#   collect_ocf_runs(Y, X, "runs.json", n.trees = 200)            # reference-ocf conform compare

# Write an honest forest for `conform audit`. The forest keeps its data, so X and y may be left out.
export_ocf <- function(forest, X = forest$full_data[-1], y = forest$full_data[[1]], path) {
  if (!isTRUE(forest$tuning.info$honesty)) {
    stop("An adaptive forest keeps no subsamples, so it cannot be audited. Use collect_ocf_runs() ",
         "and `reference-ocf conform compare`, or fit with honesty = TRUE.", call. = FALSE)
  }
  data <- forest$full_data
  is_same <- identical(.as_numbers(X), .as_numbers(data[-1])) &&
    identical(.as_classes(y), .as_classes(data[[1]]))
  if (!is_same) {
    stop("X and y are not the rows that the forest was fitted on, in that order. Leave them out: ",
         "export_ocf(forest, path = ...).", call. = FALSE)
  }
  tree <- function(b, one) {
    children <- lapply(one$child.nodeIDs[[b]], function(id) .json_list(ifelse(id == 0, -1, id)))
    list(left = children[[1]], right = children[[2]],
         feature = .json_list(one$split.varIDs[[b]]), threshold = .json_list(one$split.values[[b]]))
  }
  trees <- lapply(forest$forests.info, function(one) lapply(seq_len(one$num.trees), tree, one))
  .write_fields(path, list(
    X = .json_rows(X), y = .json_list(.as_classes(y)), empty_leaf = "zero", trees = unname(trees),
    # Row names are no positions once rows were sorted or left out. The forest's own fitted values
    # follow the names, so predict() gives the probabilities.
    honest_rows = .json_list(match(rownames(forest$honest_data), rownames(data)) - 1),
    probabilities = .json_rows(predict(forest, data[-1])$probabilities)
  ))
}

# Fit ocf(Y, X, ...) with each seed, and write the probabilities at `points` for `conform compare`.
# By default those are 25 rows of X. Your own stream of random numbers is left as it was.
collect_ocf_runs <- function(Y, X, path, ..., points = NULL, seeds = 1:30) {
  if (exists(".Random.seed", globalenv())) {
    stream <- get(".Random.seed", globalenv())
    on.exit(assign(".Random.seed", stream, globalenv()))
  }
  if (is.null(points)) points <- X[unique(round(seq(1, nrow(X), length.out = 25))), , drop = FALSE]
  points <- points[, colnames(X), drop = FALSE]
  # The arguments as ocf() sees them, with its defaults and under their full names.
  arguments <- function() environment()
  formals(arguments) <- formals(ocf::ocf)
  given <- arguments(Y, X, ...)
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    forest <- ocf::ocf(Y, X, ...)
    list(seed = seed, probabilities = .json_rows(predict(forest, points)$probabilities))
  })
  fields <- list(
    X = .json_rows(X), y = .json_list(.as_classes(Y)), points = .json_rows(points),
    criterion = "r-ocf", empty_leaf = "zero", shared_draws = TRUE,
    n_estimators = given$n.trees, honesty = given$honesty, alpha = given$alpha,
    max_features = given$mtry, min_samples_split = given$min.node.size + 1,
    bootstrap = given$replace, max_samples = given$sample.fraction, runs = runs
  )
  if (given$honesty) fields$honesty_fraction <- given$honesty.fraction
  if (given$max.depth > 0) fields$max_depth <- given$max.depth
  .write_fields(path, fields)
}

# Classes from 0: a factor's in the order of its levels, and numbers by size.
.as_classes <- function(y) as.integer(factor(y)) - 1L

# Covariates as ocf splits them: a factor by the number of its level.
.as_numbers <- function(X) unname(data.matrix(as.data.frame(X))) * 1

# jsonlite keeps 15 digits, which can move a point across a threshold.
.json_list <- function(x) {
  texts <- ifelse(is.finite(x), sprintf("%.17g", x), "null")
  structure(paste0("[", paste(texts, collapse = ","), "]"), class = "json")
}

.json_rows <- function(X) {
  X <- .as_numbers(X)
  lapply(seq_len(nrow(X)), function(i) .json_list(X[i, ]))
}

.write_fields <- function(path, fields) {
  jsonlite::write_json(fields, path, auto_unbox = TRUE, json_verbatim = TRUE, digits = NA)
  invisible(path)
}
