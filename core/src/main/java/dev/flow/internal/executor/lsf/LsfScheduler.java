package dev.flow.internal.executor.lsf;

import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobIdRanges;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MailEvent;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Settings;
import java.time.format.DateTimeFormatter;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Builds and runs the commands of LSF 10. */
public final class LsfScheduler extends Scheduler {
  private static final int DEFAULT_MAX_JOB_ARRAY_SIZE = 1000;
  private static final DateTimeFormatter START_TIME_FORMAT =
      DateTimeFormatter.ofPattern("yyyy:MM:dd:HH:mm", Locale.ROOT);

  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.LSF,
          "LSF",
          List.of("bsub", "bjobs", "bkill"),
          "LSB_JOBID",
          Pattern.compile(
              "LSB_(JOB(ID|INDEX\\w*|NAME|FILENAME)|BATCH_JID|(MCPU_)?HOSTS|DJOB_\\w+|QUEUE|AFFINITY_HOSTFILE)|LS_(JOBPID|SUBCWD|EXECCWD)|BSUB_(QUIET2?|STDERR|BLOCK)"),
          new FlagSyntax(
              false,
              Map.of(JobPlacement.ACCOUNT, "P"),
              Set.of("R"),
              Set.of(),
              Set.of("J", "r", "rn", "Q", "K", "I", "Ip", "Is", "o")),
          SubmitOutputParser.of("^Job <(\\d+)> is submitted", "threshold reached.*retrying")
              .withRule(RefusalKind.SHARED_JOB_LIMIT, "pending job threshold")
              .withRule(RefusalKind.ARRAY_SIZE, "array index too large")
              .withRule(
                  RefusalKind.OUTAGE,
                  "LSF is down|not responding|still trying|please wait|failed in an LSF library call",
                  "queue has been closed|time ?out|timed out|connection refused|daemon internal error")
              .withRule(RefusalKind.FINAL, "job not submitted"),
          EnumSet.of(
              SchedulerDialect.Feature.THROTTLE,
              SchedulerDialect.Feature.WARNING,
              SchedulerDialect.Feature.MAIL));

  public LsfScheduler(Settings settings, Map<String, String> environment) {
    super(DIALECT, settings, environment);
  }

  @Override
  public QueueLimits limits() {
    String parameters = run("bparams", "-a").stdout();
    return new QueueLimits(
        QueueLimits.parseLimit("^\\s*MAX_JOB_ARRAY_SIZE\\s*=\\s*(\\d{1,9})", parameters)
            .orElse(DEFAULT_MAX_JOB_ARRAY_SIZE),
        QueueLimits.parseLimit("^\\s*MAX_PEND_JOBS\\s*=\\s*(\\d{1,9})\\b", parameters));
  }

  // Indices start at 1, and outside an array the index is 0.
  @Override
  public String preamble(Resources resources) {
    return "position=$((LSB_JOBINDEX ? LSB_JOBINDEX - 1 : 0)) flow_cpus=$LSB_DJOB_NUMPROC\n";
  }

  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    Resources resources = job.resources();
    Optional<String> mem =
        mebibytesToRequest(resources.mem(), resources.cpusOrOne(), MemoryRequestStyle.TOTAL)
            .map(size -> size + "MB");
    // Without "-o", LSF mails each job's output.
    flags
        .set(
            "J",
            job.name()
                + job.array()
                    .map(array -> "[1-" + array.size() + "]" + array.throttleSuffix())
                    .orElse(""))
        .set("rn")
        .set("o", "/dev/null")
        .set("n", resources.cpus())
        .set("R", resources.cpus().filter(cpus -> cpus > 1).map(any -> "span[hosts=1]"))
        .set("R", mem.map("rusage[mem=%s]"::formatted))
        .set("M", mem.flatMap(any -> resources.mem()).map(total -> total.mebibytes() + "MB"))
        .set("R", resources.placement().joinedRequirements(" && ").map("select[%s]"::formatted))
        .set("gpu", job.gpus().map(gpus -> "num=" + gpus))
        .set("W", job.minutes())
        .set("q", resources.placement().queue())
        .set("wa", job.warning().map(any -> "URG"))
        .set("wt", job.warning().map(JobRequest::minutes))
        .set("b", job.earliestStart().map(start -> START_TIME_FORMAT.format(start.plusSeconds(59))))
        .set("u", mailTo(job));
    if (mailTo(job).isPresent()) {
      if (mailEvents().contains(MailEvent.BEGIN)) {
        flags.set("B");
      }
      if (mailEvents().contains(MailEvent.END)) {
        flags.set("N");
      } else if (mailEvents().contains(MailEvent.FAIL)) {
        flags.set("Ne");
      }
    }
  }

  // "bjobs -a" also lists ended jobs, for an hour unless the cluster is configured otherwise.
  @Override
  public Optional<List<JobStatus>> poll() {
    return LsfStatusParser.parse(
        run(
            "bjobs",
            "-a",
            "-noheader",
            "-u",
            System.getProperty("user.name"),
            "-o",
            LsfStatusParser.FORMAT));
  }

  @Override
  public void cancel(List<JobStatus> allocations) {
    runWithIds(
        "bkill",
        List.of(),
        JobIdRanges.of(
            allocations,
            (job, first, last) -> job + "[" + JobIdRanges.formatRange(first + 1, last + 1) + "]"));
  }
}
