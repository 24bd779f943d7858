package dev.flow.internal.text;

/** Formats and prints warnings about problems that do not stop a run. */
public final class Warnings {
  private Warnings() {}

  public static String format(String warning) {
    return "warning: " + warning;
  }

  /** Prints a warning to standard error. */
  public static void print(String warning) {
    System.err.println(format(warning));
  }
}
