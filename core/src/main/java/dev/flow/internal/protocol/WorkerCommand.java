package dev.flow.internal.protocol;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * The command line that starts a worker, the same on every executor.
 *
 * @param setup shell commands that come first, such as module loads
 */
public record WorkerCommand(
    String java, String classPath, List<String> options, List<String> setup) {
  /** The exit status when a line of the setup fails. */
  public static final int SETUP_FAILED = 72;

  /** Names the file that appears when the scheduler warns of an allocation's end. */
  public static final String WARNING_FILE = "FLOW_WARNING_FILE";

  /** Marks the processes that end with a worker. */
  public static final String MARK = "FLOW_WORKER";

  public static final String ORDERS = "/dev/fd/3";
  public static final String REPORTS = "/dev/fd/4";

  // The rest of an allocation is for the JVM itself and for child processes.
  private static final int HEAP_PERCENT = 75;
  private static final long SMALLEST_HEAP_MIB = 16;

  private static final String GRANTED_HEAP =
      "${flow_mem:+-Xmx$((flow_mem * " + HEAP_PERCENT + " / 100))m}";
  private static final String GRANTED_CPUS = "${flow_cpus:+-XX:ActiveProcessorCount=$flow_cpus}";

  /**
   * Runs the setup and then the worker, and however that ends, kills all that it started: its
   * process group, and whatever left that group but still carries its mark. A guard in a third
   * group does the same if the script itself is killed. A TERM is passed on to the worker, which
   * lets its commands clean up. The script's own input and output become descriptors 3 and 4, out
   * of the task's reach. Ctrl-C is left to the dispatcher, and a read from the terminal fails
   * instead of stopping the worker.
   */
  private static final String SUPERVISOR =
      """
      flow_mark=$$.$RANDOM.$RANDOM
      flow_sweep() {
        trap '' TERM
        kill -KILL -- "-$flow_worker"
        for _ in 1 2 3; do
          left=$(grep -lzxF "FLOW_WORKER=$flow_mark" /proc/[0-9]*/environ | cut -d/ -f3)
          [ -n "$left" ] && kill -KILL $left || break
        done
      } 2>/dev/null
      flow_finish() { status=$?; set +eu; kill -KILL $flow_guard 2>/dev/null; flow_sweep; %s; }
      trap flow_finish EXIT
      trap 'exit 143' TERM
      trap : INT HUP
      trap '' TTIN TTOU
      %sset -m
      FLOW_WORKER=$flow_mark %s 3<&0 4>&1 </dev/null >&2 &
      flow_worker=$!
      coproc { trap '' TERM; read -r _; flow_sweep; }
      flow_guard=$!
      disown
      set +m
      trap 'kill -TERM $flow_worker 2>/dev/null; kill -CONT $flow_worker 2>/dev/null' TERM
      until wait "$flow_worker"; status=$?; ! kill -0 "$flow_worker" 2>/dev/null; do :; done
      exit "$status"
      """;

  /** The JVM that this process runs on, which is the one that can load the workflow. */
  public static String ownJava() {
    return Path.of(System.getProperty("java.home"), "bin", "java").toString();
  }

  /** For more workers, started by this one, which inherit what its setup did. */
  public static WorkerCommand likeThis() {
    return new WorkerCommand(
        ownJava(), System.getProperty("java.class.path"), List.of(), List.of());
  }

  /** Shell lines that run a setup, and exit at the first command that fails. */
  public static String setupLines(List<String> setup) {
    return setup.stream()
        .map(ShellQuoting::quote)
        .map(
            line ->
                "eval %s </dev/null >&2 || { echo failed: %s >&2; exit %d; }\nset +eux\n"
                    .formatted(line, line, SETUP_FAILED))
        .collect(joining());
  }

  public static String heapOption(Memory mem) {
    return "-Xmx" + Math.max(SMALLEST_HEAP_MIB, mem.mebibytes() * HEAP_PERCENT / 100) + "m";
  }

  /**
   * A bash script that runs a worker, whose output goes to the script's standard error.
   *
   * @param arguments the worker's arguments, as shell words
   * @param finish the last command, which finds the worker's exit status in {@code $status}
   */
  public String script(Resources resources, String arguments, String finish) {
    StringBuilder variables = new StringBuilder();
    resources
        .env()
        .forEach(
            (name, value) ->
                variables.append(name).append('=').append(SecretValues.word(value)).append(' '));
    return SUPERVISOR.formatted(
        finish, setupLines(setup), variables + invocation(resources) + " " + arguments);
  }

  /**
   * The JVM is sized for the allocation, where by itself it would size itself for the node. What
   * was not asked for is taken from the job's script, if that knows.
   */
  public String invocation(Resources resources) {
    List<String> words = new ArrayList<>(List.of("-Dfile.encoding=UTF-8", "-XX:-UsePerfData"));
    words.add(resources.cpusOrOne() == 1 ? "-XX:+UseSerialGC" : "-XX:+UseParallelGC");
    words.addAll(options);
    words.addAll(List.of("-cp", classPath, LaunchNames.WORKER));
    return String.join(
        " ",
        ShellQuoting.quote(java),
        resources.mem().map(WorkerCommand::heapOption).orElse(GRANTED_HEAP),
        resources.cpus().map(cpus -> "-XX:ActiveProcessorCount=" + cpus).orElse(GRANTED_CPUS),
        ShellQuoting.join(words));
  }
}
