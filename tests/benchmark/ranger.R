# Times one ranger regression forest per class, on one thread. Prints: fit seconds, predict seconds.
# Arguments: training file, query file, trees, candidates. The class is the first column.
library(ranger) # so that loading it is not timed
arguments <- commandArgs(trailingOnly = TRUE)
training <- as.matrix(read.csv(arguments[1], header = FALSE))
query <- as.matrix(read.csv(arguments[2], header = FALSE))
x <- training[, -1]
colnames(query) <- colnames(x)
seconds <- c(0, 0)
for (m in unique(training[, 1])) {
  fitting <- system.time(forest <- ranger::ranger(
    x = x, y = as.numeric(training[, 1] == m),
    num.trees = as.integer(arguments[3]), mtry = as.integer(arguments[4]), min.node.size = 5,
    replace = FALSE, sample.fraction = 0.5, oob.error = FALSE, num.threads = 1, verbose = FALSE
  ))
  predicting <- system.time(predict(forest, query, num.threads = 1, verbose = FALSE))
  seconds <- seconds + c(sum(fitting[1:2]), sum(predicting[1:2])) # user and system time
}
cat(seconds)
