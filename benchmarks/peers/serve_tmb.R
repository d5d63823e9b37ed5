# Tapes LorM, then answers one request a line: "evaluate VALUES..." or "time COUNT VALUES...".
# Usage: Rscript serve_tmb.R LIBRARY INPUTS
suppressMessages(library(TMB))
arguments <- commandArgs(trailingOnly = TRUE)
dyn.load(dynlib(arguments[1]))
invisible(config(optimize.instantly = 1, trace.optimize = 0, DLL = "lorm"))
inputs <- dget(arguments[2])
model <- MakeADFun(inputs, list(values = inputs$start), DLL = "lorm", silent = TRUE)
# Fusing repeated operators is not TMB's default, but makes this tape about 1.5 times faster.
invisible(TMB:::TransformADFunObject(model$env$ADFun, method = "fuse_and_replay"))

answer <- function(...) {
  cat(sprintf("%.17g", c(...)), "\n")
  flush(stdout())
}
cpu_seconds <- function() sum(proc.time()[c("user.self", "sys.self")])

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, " ")[[1]]
  numbers <- as.numeric(words[-1])
  if (words[1] == "evaluate") {
    answer(model$report(numbers)$likelihood, -model$gr(numbers))
  } else {
    # TMB skips the forward pass over inputs that have not changed, so two points take turns.
    points <- list(numbers[-1], numbers[-1] * (1 + 1e-12))
    began <- cpu_seconds()
    for (call in seq_len(numbers[1])) model$gr(points[[1 + call %% 2]])
    answer(cpu_seconds() - began)
  }
}
