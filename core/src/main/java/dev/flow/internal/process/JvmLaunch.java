package dev.flow.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Builds the bash that starts one of Flow's JVMs under a site's Java options and limit on address
 * space. The rules are in {@code jvm-launch.sh}, and not in Java, because the settings may exist
 * only on a node, and because the {@code flow} command needs the rules before any JVM runs.
 */
public final class JvmLaunch {
  /** The environment variables from which Java takes options. */
  public static final List<String> OPTION_VARIABLES =
      List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

  /**
   * The system property with the heap's size, in a JVM whose heap was made smaller to fit {@code
   * ulimit -v}.
   */
  public static final String REDUCED_HEAP_PROPERTY = "flow.reducedHeap";

  /**
   * The function that takes a {@code java} command line, and replaces its shell with that command.
   * The script must have {@link #functions}.
   */
  public static final String EXEC = "flow_exec_java";

  /** The shell words of the command that {@link #prepareAndCheck} has prepared. */
  public static final String PREPARED = "\"${flow_java[@]}\"";

  private static final String SCRIPT = "jvm-launch.sh";

  private JvmLaunch() {}

  /** The {@code java} executable of this process. */
  public static String currentJava() {
    return Path.of(System.getProperty("java.home"), "bin", "java").toString();
  }

  /** Returns the lines that define the shell functions. */
  public static String functions() {
    try (InputStream in = requireNonNull(JvmLaunch.class.getResourceAsStream(SCRIPT), SCRIPT)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Returns lines that make the command {@link #PREPARED}. If the site's settings keep the JVM from
   * starting, they say so on standard output, and exit with status 1.
   *
   * @param javaCommandLine shell words, among which is {@code -cp} or {@code -jar}
   */
  public static String prepareAndCheck(String javaCommandLine) {
    return functions()
        + "flow_prepare_java "
        + javaCommandLine
        + "\nflow_check_java 2>&1 || exit 1\n";
  }

  /** Returns a command that runs this process's {@code java} with these arguments. */
  public static List<String> command(List<String> javaArguments) {
    return command("exec " + PREPARED, javaArguments);
  }

  /** Returns a command that prepares this process's {@code java}, and then runs a bash script. */
  public static List<String> command(String script, List<String> javaArguments) {
    return bash(prepareAndCheck("\"$@\"") + script, javaArguments);
  }

  /** Returns a command that runs this process's {@code java} without trying first if it starts. */
  public static List<String> uncheckedCommand(List<String> javaArguments) {
    return bash(functions() + EXEC + " \"$@\"", javaArguments);
  }

  private static List<String> bash(String script, List<String> javaArguments) {
    List<String> command = new ArrayList<>(List.of("bash", "-c", script, "flow", currentJava()));
    command.addAll(javaArguments);
    return command;
  }
}
