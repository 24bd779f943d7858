package dev.flow.internal.worker;

import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The command line that starts a worker, the same on every executor. */
public record WorkerCommand(String classPath, List<String> options) {

  static final String ORDERS = "/dev/fd/3";
  static final String REPORTS = "/dev/fd/4";

  // The rest of an allocation is for the JVM itself and for child processes.
  private static final double HEAP_SHARE = 0.75;
  private static final long SMALLEST_HEAP_MIB = 16;

  /**
   * Runs the command that stands for {@code %s}, and however it ends, kills all that it started:
   * its process group, and whatever left that group but still carries its mark. The script's own
   * input and output become descriptors 3 and 4, out of the task's reach. Ctrl-C is left to the
   * dispatcher, and a read from the terminal fails instead of stopping the worker.
   */
  private static final String SUPERVISOR =
      """
      mark=$$.$RANDOM.$RANDOM
      sweep() {
        trap '' TERM
        kill -KILL -- "-$!"
        for _ in 1 2 3; do
          left=$(grep -lzxF "FLOW_WORKER=$mark" /proc/[0-9]*/environ | cut -d/ -f3)
          [ -n "$left" ] && kill -KILL $left || break
        done
      } 2>/dev/null
      trap sweep EXIT
      trap 'exit 143' TERM
      trap : INT HUP
      trap '' TTIN TTOU
      set -m
      FLOW_WORKER=$mark %s 3<&0 4>&1 </dev/null >&2 &
      set +m
      until wait "$!"; status=$?; ! kill -0 "$!" 2>/dev/null; do :; done
      exit "$status"
      """;

  /** The JVM that this process runs on, which is the one that can load the workflow. */
  public static String java() {
    return Path.of(System.getProperty("java.home"), "bin", "java").toString();
  }

  /**
   * A bash script that runs a worker, whose output goes to the script's standard error.
   *
   * @param arguments the worker's arguments, as shell words
   */
  public String script(Resources resources, String arguments) {
    List<String> words =
        new ArrayList<>(List.of(java(), "-Dfile.encoding=UTF-8", "-XX:-UsePerfData"));
    resources.mem().ifPresent(mem -> words.add("-Xmx" + heapMebibytes(mem) + "m"));
    resources.cpus().ifPresent(cpus -> words.add("-XX:ActiveProcessorCount=" + cpus));
    words.add(resources.cpusOrOne() == 1 ? "-XX:+UseSerialGC" : "-XX:+UseParallelGC");
    words.addAll(options);
    words.addAll(List.of("-cp", classPath, WorkerMain.class.getName()));
    return SUPERVISOR.formatted(ShellWords.join(words) + " " + arguments);
  }

  private static long heapMebibytes(Memory mem) {
    return Math.max(SMALLEST_HEAP_MIB, (long) ((double) mem.mebibytes() * HEAP_SHARE));
  }
}
