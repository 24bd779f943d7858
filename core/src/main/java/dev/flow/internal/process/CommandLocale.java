package dev.flow.internal.process;

import java.util.Map;

/**
 * Java can use only ASCII file names in the C locale, so Flow gives it another. Commands get the
 * original back.
 */
public final class CommandLocale {
  public static final String LC_ALL = "LC_ALL";

  /** The variable with the {@code LC_ALL} that Flow has set for Java. */
  public static final String JAVA_LC_ALL = "FLOW_JAVA_LC_ALL";

  /**
   * The variable with the {@code LC_ALL} that it replaced, after an equals sign; empty if there was
   * none.
   */
  public static final String COMMAND_LC_ALL = "FLOW_COMMAND_LC_ALL";

  private CommandLocale() {}

  /**
   * Gives variables that this process has inherited the {@code LC_ALL} that the user or the task
   * chose.
   */
  public static void restore(Map<String, String> environment) {
    String wanted = environment.remove(COMMAND_LC_ALL);
    String forJava = environment.remove(JAVA_LC_ALL);
    if (wanted != null && forJava != null && forJava.equals(environment.get(LC_ALL))) {
      environment.compute(LC_ALL, (name, own) -> wanted.isEmpty() ? null : wanted.substring(1));
    }
  }
}
