package dev.flow.internal.executor.flux;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobIdRanges;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerCommand;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Settings;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Builds and runs the commands of the Flux scheduler. Flux has no arrays, but one command can
 * submit many copies of a job. Each copy has its own id, and has its position in its name.
 */
public final class FluxScheduler extends Scheduler {
  private static final int MAX_COPIES = 1000;
  private static final Pattern REFUSED_COPY = Pattern.compile("\\bcc=(\\d{1,9}):");

  // The script is passed in this variable. In an argument, Flux would read its braces as
  // placeholders.
  private static final String SCRIPT_VARIABLE = "FLOW_SCRIPT";

  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.FLUX,
          "Flux",
          List.of("flux"),
          "FLUX_JOB_ID",
          Pattern.compile("FLUX_(JOB_\\w+|TASK_\\w+|PMI_\\w+|KVS_NAMESPACE)|PMI_\\w+"),
          new FlagSyntax(
              true,
              Map.of(
                  JobPlacement.ACCOUNT,
                  "bank",
                  "B",
                  "bank",
                  "q",
                  "queue",
                  "c",
                  "cores-per-task",
                  "g",
                  "gpus-per-task",
                  "t",
                  "time-limit"),
              Set.of("requires", "setattr", "S", "setopt", "o", "env"),
              Set.of(),
              Set.of(
                  "job-name",
                  "cc",
                  "bcc",
                  "ntasks",
                  "n",
                  "quiet",
                  "log",
                  "wait",
                  "wait-event",
                  "watch",
                  "dry-run",
                  "cwd")),
          SubmitOutputParser.of("^(f[1-9A-HJ-NP-Za-km-z]+)\\s*$", SubmitOutputParser.MATCH_NOTHING)
              .withRule(RefusalKind.USER_JOB_LIMIT, "max active jobs")
              .withRule(RefusalKind.OUTAGE, "submission (to \\S+ )?is disabled|broker is offline")
              .withRule(RefusalKind.FINAL, "unsatisfiable"),
          EnumSet.of(SchedulerDialect.Feature.WARNING));

  public FluxScheduler(Settings settings, Map<String, String> environment) {
    super(DIALECT, settings, environment);
  }

  @Override
  public QueueLimits limits() {
    return new QueueLimits(MAX_COPIES, Optional.empty());
  }

  @Override
  public String preamble(Resources resources) {
    return "position=${FLUX_JOB_CC:-0}\nunset " + SCRIPT_VARIABLE + "\n";
  }

  // Flux does not schedule memory, so mem only sizes the worker.
  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    flags
        .set("job-name", job.name() + job.array().map(any -> "[{cc}]").orElse(""))
        .set("cc", job.array().map(array -> JobIdRanges.formatRange(0, array.size() - 1)))
        .set("ntasks", "1")
        .set("cwd", "/")
        .set("cores-per-task", job.resources().cpus())
        .set("gpus-per-task", job.gpus())
        .set("time-limit", job.minutes().map(minutes -> minutes + "m"))
        .set("queue", job.resources().placement().queue())
        .set("requires", job.resources().placement().joinedRequirements(" "))
        .set("signal", job.warning().map(lead -> "URG@" + JobRequest.seconds(lead) + "s"))
        .set("begin-time", job.delay().map(delay -> "+" + JobRequest.seconds(delay) + "s"));
  }

  @Override
  protected Optional<String> unsupportedReason(Resources resources) {
    return Optional.of("It does not schedule memory. Leave executor.mem_request out.")
        .filter(any -> memoryRequest(MemoryRequestStyle.NONE) != MemoryRequestStyle.NONE);
  }

  @Override
  protected SchedulerCommand submitCommand(String program, List<String> flags, String script) {
    List<String> commandLine = new ArrayList<>(List.of(program, "submit"));
    commandLine.addAll(flags);
    commandLine.addAll(List.of("bash", "-c", "eval \"$" + SCRIPT_VARIABLE + "\""));
    return new SchedulerCommand(
        commandLine,
        "",
        new TreeMap<>(Map.of(SCRIPT_VARIABLE, script, "FLUX_F58_FORCE_ASCII", "1")));
  }

  @Override
  protected Set<Integer> refusedPositionsIn(CommandOutput output) {
    return REFUSED_COPY
        .matcher(output.stderr())
        .results()
        .map(copy -> Integer.valueOf(copy.group(1)))
        .collect(Collectors.toSet());
  }

  @Override
  public Optional<List<JobStatus>> poll() {
    return Optional.of(run("flux", FluxStatusParser.JOBS_ARGUMENTS))
        .filter(CommandOutput::succeeded)
        .map(output -> FluxStatusParser.parse(output.stdout()));
  }

  @Override
  public void cancel(List<JobStatus> allocations) {
    runWithIds("flux", List.of("cancel"), JobIdRanges.of(allocations, (job, first, last) -> job));
  }
}
