package dev.flow.internal.protocol;

import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.software.TaskEnvScript;
import java.util.ArrayList;
import java.util.List;

/**
 * Builds the command line and the script that start a worker, the same on every executor.
 *
 * @param setup shell commands to run before the worker, such as module loads
 */
public record WorkerCommand(
    String java, String classPath, List<String> options, List<String> setup) {
  /**
   * The environment variable with the path of the file that is created when the scheduler warns
   * that the allocation is about to end.
   */
  public static final String WARNING_FILE_VARIABLE = "FLOW_WARNING_FILE";

  /** The environment variable that marks the processes to kill when their worker ends. */
  public static final String MARKER_VARIABLE = "FLOW_WORKER";

  public static final String INPUT_PIPE = "/dev/fd/3";
  public static final String REPORT_PIPE = "/dev/fd/4";

  // The rest of an allocation is for the JVM itself and for child processes.
  private static final int HEAP_PERCENT = 75;
  private static final long MIN_HEAP_MIB = 16;

  private static final String GRANTED_HEAP =
      "${flow_mem:+-Xmx$((flow_mem * " + HEAP_PERCENT + " / 100))m}";
  private static final String GRANTED_CPUS = "${flow_cpus:+-XX:ActiveProcessorCount=$flow_cpus}";

  /**
   * The script that runs the setup and then the worker. However the worker ends, the script kills
   * the worker's process group, and any process that left the group but still has the marker
   * variable. A guard process in a third group does the same if the script itself is killed.
   *
   * <p>SIGTERM is forwarded to the worker, which lets its commands clean up. The script's standard
   * input and output become the worker's descriptors 3 and 4, so that a task's own input and output
   * cannot disturb them. Ctrl-C is left to the dispatcher, and a read from the terminal fails
   * instead of stopping the worker.
   */
  private static final String SUPERVISOR_SCRIPT =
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

  /**
   * The {@code java} executable of this process, which is known to be able to load the workflow.
   */
  public static String currentJava() {
    return JvmLaunch.currentJava();
  }

  /**
   * The command with which this worker starts further workers. It has no setup, because they
   * inherit this worker's environment.
   */
  public static WorkerCommand forCurrentJvm() {
    return new WorkerCommand(
        currentJava(), System.getProperty("java.class.path"), List.of(), List.of());
  }

  public static String heapOption(Memory mem) {
    return "-Xmx" + Math.max(MIN_HEAP_MIB, mem.mebibytes() * HEAP_PERCENT / 100) + "m";
  }

  /**
   * Returns a bash script that runs a worker. The worker's output goes to the script's standard
   * error.
   *
   * @param arguments the worker's arguments, as shell words
   * @param exitCommand the command to run last, with the worker's exit status in {@code $status}
   */
  public String script(Resources resources, String arguments, String exitCommand) {
    String variables = TaskEnvScript.assignmentsForWorker(resources.env());
    return JvmLaunch.functions()
        + SUPERVISOR_SCRIPT.formatted(
            exitCommand,
            SetupScript.of(setup),
            variables + javaCommandLine(resources) + " " + arguments);
  }

  /**
   * Returns the worker's {@code java} command line. It sizes the JVM for the allocation, because by
   * default the JVM sizes itself for the whole node. If the task requests no memory or CPUs, the
   * amounts come from variables of the job script, where those are set.
   *
   * <p>The command replaces its shell, and needs {@link JvmLaunch#functions}.
   */
  public String javaCommandLine(Resources resources) {
    List<String> words = new ArrayList<>(List.of("-Dfile.encoding=UTF-8", "-XX:-UsePerfData"));
    words.add(resources.cpusOrOne() == 1 ? "-XX:+UseSerialGC" : "-XX:+UseParallelGC");
    words.addAll(options);
    words.addAll(List.of("-cp", classPath, LaunchNames.WORKER));
    return String.join(
        " ",
        JvmLaunch.EXEC,
        ShellQuoting.quote(java),
        resources.mem().map(WorkerCommand::heapOption).orElse(GRANTED_HEAP),
        resources.cpus().map(cpus -> "-XX:ActiveProcessorCount=" + cpus).orElse(GRANTED_CPUS),
        ShellQuoting.join(words));
  }
}
