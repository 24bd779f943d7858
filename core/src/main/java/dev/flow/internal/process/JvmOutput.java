package dev.flow.internal.process;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads what a JVM itself has written to a log. */
public final class JvmOutput {
  private static final Pattern NOTICE =
      Pattern.compile("(NOTE: )?Picked up \\w*JAVA\\w*: .*|\\d+ compiler directives added");
  private static final List<String> START_ERRORS =
      List.of(
          "Error occurred during initialization of",
          "Could not create the Java Virtual Machine",
          "insufficient memory for the Java Runtime Environment",
          "in environment variable JDK_JAVA_OPTIONS",
          "Error: could not open `",
          "processing of -javaagent failed");

  private JvmOutput() {}

  /**
   * Removes the lines that a healthy JVM prints as it starts. They are no warnings, and the options
   * that they repeat may hold passwords.
   */
  public static String withoutNotices(String output) {
    return output.lines().filter(line -> !NOTICE.matcher(line).matches()).collect(joining("\n"));
  }

  /** Says that a JVM could not start, and what to check; empty if the output does not show that. */
  public static Optional<String> startFailureIn(String output) {
    return START_ERRORS.stream().anyMatch(output::contains)
        ? Optional.of(
            "its JVM could not start (check %s and ulimit -v where it runs)"
                .formatted(String.join(", ", JvmLaunch.OPTION_VARIABLES)))
        : Optional.empty();
  }
}
