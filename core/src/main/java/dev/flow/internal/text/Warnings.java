package dev.flow.internal.text;

/** Sentences about trouble that does not stop a run. */
public final class Warnings {
  private Warnings() {}

  public static String line(String warning) {
    return "warning: " + warning;
  }

  /** Writes one to standard error. */
  public static void print(String warning) {
    System.err.println(line(warning));
  }
}
