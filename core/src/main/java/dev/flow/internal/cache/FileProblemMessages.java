package dev.flow.internal.cache;

import dev.flow.internal.model.FileProblemsAndWrites;

/** The messages for file problems that keep a result from being reused. */
final class FileProblemMessages {
  private FileProblemMessages() {}

  /** The warning for the run in which the call was executed. */
  static String warning(String call, FileProblemsAndWrites.Problem problem) {
    String text =
        switch (problem.kind()) {
          case INPUT_CHANGED ->
              "%s is not cached, because its input %s was written to while the run used it. If a task writes there,"
                  + " have it write to ctx.workDir(), or give the parameter @Param(content = false).";
          case INPUT_IS_STREAM ->
              "%s is not cached, because its input %s is a pipe or a device. Save what that gives to a file.";
          case OUTPUT_MISSING ->
              "%s returned %s, which does not exist or is a dangling link, so it is not cached."
                  + " Check that the task writes that very file.";
          case OUTPUT_IS_STREAM ->
              "%s returned %s, which is a pipe or a device, so it is not cached. Return a file.";
        };
    return text.formatted(call, problem.file());
  }

  /** The reason for the cache miss in the next run, which executes the call again. */
  static String reason(FileProblemsAndWrites.Problem problem) {
    return switch (problem.kind()) {
      case INPUT_CHANGED -> "an input changed while it last ran";
      case INPUT_IS_STREAM, OUTPUT_IS_STREAM -> "a pipe or a device: " + problem.file();
      case OUTPUT_MISSING -> "output missing: " + problem.file();
    };
  }
}
