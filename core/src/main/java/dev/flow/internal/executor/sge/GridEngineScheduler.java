package dev.flow.internal.executor.sge;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobIdRanges;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.PosixQsub;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Builds and runs Grid Engine's commands. */
public final class GridEngineScheduler extends Scheduler {
  private static final int DEFAULT_MAX_AJ_TASKS = 75_000;

  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.SGE,
          "Grid Engine",
          List.of("qsub", "qstat", "qdel"),
          "JOB_ID",
          Pattern.compile(
              "SGE_(TASK_\\w+|STD\\w+_PATH|JOB_SPOOL_DIR|BINDING)|JOB_(ID|NAME|SCRIPT)|NSLOTS|PE|PE_HOSTFILE"),
          new FlagSyntax(
              false,
              Map.of(JobPlacement.ACCOUNT, "A"),
              Set.of("l"),
              Set.of("pe", "binding"),
              Set.of(
                  "N", "t", "tc", "terse", "S", "r", "sync", "b", "verify", "o", "j", "wd", "C")),
          SubmitOutputParser.of("^(\\d+)(\\.\\S+)?\\s*$", SubmitOutputParser.MATCH_NOTHING)
              .withRule(RefusalKind.USER_JOB_LIMIT, "only \\d+ jobs are allowed per user")
              .withRule(RefusalKind.SHARED_JOB_LIMIT, "only \\d+ jobs are allowed")
              .withRule(RefusalKind.ARRAY_SIZE, "job with more than \\d+ tasks")
              .withRule(
                  RefusalKind.OUTAGE,
                  "commlib|unable to (contact|send message to) qmaster|failed receiving gdi")
              .withRule(RefusalKind.FINAL, "rejected|no suitable queues"),
          EnumSet.of(SchedulerDialect.Feature.THROTTLE, SchedulerDialect.Feature.MAIL));

  public GridEngineScheduler(Settings settings, Map<String, String> environment) {
    super(DIALECT, settings, environment);
  }

  @Override
  public QueueLimits limits() {
    String config = run("qconf", "-sconf").stdout();
    return new QueueLimits(
        QueueLimits.parseLimit("^max_aj_tasks\\s+(\\d{1,9})", config).orElse(DEFAULT_MAX_AJ_TASKS),
        QueueLimits.parseLimit("^max_(?:u_)?jobs\\s+(\\d{1,9})", config));
  }

  // Outside an array the index is the text "undefined".
  @Override
  public String preamble(Resources resources) {
    return "[[ $SGE_TASK_ID == [1-9]* ]] && position=$((SGE_TASK_ID - 1)) || position=0\nflow_cpus=$NSLOTS\n"
        + restoreVariablesScript("HOME", "PATH", "LD_LIBRARY_PATH");
  }

  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    Resources resources = job.resources();
    // "-w e" refuses a job that could never fit, and "-C" keeps lines of the script from being read
    // as flags.
    flags
        .set("terse")
        .set("N", job.name())
        .set("S", "/bin/bash")
        .set("V")
        .set("r", "n")
        .setUnlessGiven("w", "e")
        .set("C", "#NO-DIRECTIVES")
        .set("wd", "/")
        .set("j", "y")
        .set("o", "/dev/null")
        .set("t", job.array().map(array -> "1-" + array.size()))
        .set("tc", job.array().flatMap(JobRequest.ArraySpec::throttle))
        .set(
            "pe",
            resources
                .cpus()
                .filter(cpus -> cpus > 1)
                .map(cpus -> settings().get(SettingKeys.SGE_PE) + " " + cpus))
        .set(
            "l",
            mebibytesToRequest(resources.mem(), resources.cpusOrOne(), MemoryRequestStyle.PER_CPU)
                .map(size -> settings().get(SettingKeys.SGE_MEM) + "=" + size + "M"))
        .set("l", job.minutes().map(minutes -> "h_rt=" + 60 * minutes))
        .set("l", job.gpus().map(gpus -> settings().get(SettingKeys.SGE_GPU) + "=" + gpus))
        .set("q", resources.placement().queue())
        .set("a", job.earliestStart().map(PosixQsub.START_TIME_FORMAT::format))
        .set("M", mailTo(job))
        .set("m", mailTo(job).map(any -> PosixQsub.mailPoints(mailEvents())));
    resources
        .placement()
        .requires()
        .forEach(feature -> flags.set("l", PosixQsub.resourceRequest(feature)));
  }

  // Without -u and -s, the cluster's sge_qstat file would decide which users and states are shown.
  @Override
  public Optional<List<JobStatus>> poll() {
    return Optional.of(
            run("qstat", "-xml", "-g", "d", "-s", "a", "-u", System.getProperty("user.name")))
        .filter(CommandOutput::succeeded)
        .flatMap(output -> GridEngineStatusParser.parse(output.stdout()));
  }

  @Override
  public List<JobStatus> history(String jobId) {
    return GridEngineStatusParser.parseHistory(run("qacct", "-j", jobId).stdout());
  }

  // A list such as 4.1,2 would mean all of job 2, so each range is an argument.
  @Override
  public void cancel(List<JobStatus> allocations) {
    runWithIds(
        "qdel",
        List.of(),
        JobIdRanges.of(
            allocations,
            (job, first, last) -> job + "." + JobIdRanges.formatRange(first + 1, last + 1)));
  }
}
