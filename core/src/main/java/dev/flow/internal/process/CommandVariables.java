package dev.flow.internal.process;

import java.util.Map;

/**
 * Gives commands back the environment variables that Flow has changed for its own JVMs: the locale,
 * because Java can use only ASCII file names in the C locale, and those of {@link JvmLaunch}.
 *
 * <p>Two further variables record the change of a variable {@code X}. {@code FLOW_JAVA_X} has the
 * value that Flow has set. {@code FLOW_COMMAND_X} has the value that it replaced, after an equals
 * sign, and is empty if there was none.
 */
public final class CommandVariables {
  private static final String JAVA_PREFIX = "FLOW_JAVA_";
  private static final String COMMAND_PREFIX = "FLOW_COMMAND_";

  public static final String LC_ALL = "LC_ALL";
  public static final String JAVA_LC_ALL = JAVA_PREFIX + LC_ALL;
  public static final String COMMAND_LC_ALL = COMMAND_PREFIX + LC_ALL;

  private CommandVariables() {}

  /** Gives variables that this process has inherited the values that the user or the task chose. */
  public static void restore(Map<String, String> environment) {
    restore(environment, LC_ALL);
    restoreAllButLocale(environment);
  }

  /** Restores the variables for a program that may start another of Flow's JVMs. */
  public static void restoreAllButLocale(Map<String, String> environment) {
    for (String name : JvmLaunch.OPTION_VARIABLES) {
      restore(environment, name);
    }
    restore(environment, "MALLOC_ARENA_MAX");
  }

  private static void restore(Map<String, String> environment, String name) {
    String wanted = environment.remove(COMMAND_PREFIX.concat(name));
    String forJava = environment.remove(JAVA_PREFIX.concat(name));
    if (wanted != null && environment.getOrDefault(name, "").equals(forJava)) {
      environment.compute(name, (same, own) -> wanted.isEmpty() ? null : wanted.substring(1));
    }
  }
}
