package dev.flow.internal.executor.slurm;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobIdRanges;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerCommand;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.executor.scheduler.TerminationReason;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.GangSize;
import dev.flow.internal.settings.MailEvent;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.worker.PreemptionMonitor;
import dev.flow.internal.worker.gang.GangLeader;
import java.time.Duration;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Builds and runs Slurm's commands. It uses the accounting database if there is one, but does not
 * require it.
 */
public final class SlurmScheduler extends Scheduler {
  private static final int DEFAULT_MAX_ARRAY_SIZE = 1001;
  // Extra memory for the worker that leads a gang, which shares a node with the first ranks.
  private static final Memory GANG_LEADER_MEMORY = Memory.parse("128M");
  private static final List<String> MEMORY_FLAGS = List.of("mem", "mem-per-cpu", "mem-per-gpu");

  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.SLURM,
          "Slurm",
          List.of("sbatch", "squeue", "scancel"),
          "SLURM_JOB_ID",
          Pattern.compile(
              "(SLURM_(?!CONF|JWT)|SQUEUE_|SCANCEL_|SACCT_|SBATCH_(WAIT|ARRAY_INX|ERROR)$).*"),
          new FlagSyntax(
              true,
              Map.of(
                  "A",
                  "account",
                  "p",
                  "partition",
                  "q",
                  "qos",
                  "C",
                  "constraint",
                  "c",
                  "cpus-per-task",
                  "t",
                  "time",
                  "N",
                  "nodes"),
              Set.of(),
              Set.of(),
              Set.of(
                  "job-name",
                  "J",
                  "array",
                  "a",
                  "output",
                  "o",
                  "error",
                  "e",
                  "open-mode",
                  "parsable",
                  "requeue",
                  "no-requeue",
                  "wait",
                  "W",
                  "wrap",
                  "test-only")),
          SlurmSubmitErrors.PARSER,
          EnumSet.allOf(SchedulerDialect.Feature.class));

  private final RequestedClusters clusters;

  public SlurmScheduler(Settings settings, Map<String, String> environment) {
    super(DIALECT, settings, environment);
    this.clusters = RequestedClusters.of(settings, environment);
  }

  // Slurm limits the highest index, not the count, so every array starts at zero.
  @Override
  public QueueLimits limits() {
    String config = runOn(clusters.first(), "scontrol", "show", "config").stdout();
    boolean hasArrays = !Pattern.compile("(?m)^MaxArraySize\\s*=\\s*0\\b").matcher(config).find();
    return new QueueLimits(
        hasArrays
            ? QueueLimits.parseLimit(
                    "(?:^MaxArraySize\\s*=\\s*|max_array_tasks=)(\\d{1,9})", config)
                .orElse(DEFAULT_MAX_ARRAY_SIZE)
            : 1,
        QueueLimits.parseLimit("^MaxJobCount\\s*=\\s*(\\d{1,9})", config));
  }

  @Override
  public boolean isLimitZero(SubmitResult.Full refusal) {
    return SlurmSubmitErrors.limitFieldOf(refusal.message())
        .filter(field -> SlurmSubmitErrors.isZero(field, listAccountingLimits()))
        .isPresent();
  }

  private String listAccountingLimits() {
    String user = "users=" + System.getProperty("user.name");
    return runOn(clusters.first(), "scontrol", "show", "assoc_mgr", user, "flags=assoc,qos")
        .stdout();
  }

  @Override
  protected Optional<String> testOnlyFlag() {
    return Optional.of("test-only");
  }

  @Override
  protected SchedulerCommand submitCommand(String program, List<String> flags, String script) {
    return new SchedulerCommand(
        Stream.concat(Stream.of(program), flags.stream()).toList(), script, clusters.variables());
  }

  @Override
  public String preamble(Resources resources) {
    return
"""
position=${SLURM_ARRAY_TASK_ID:-0} flow_cpus=$SLURM_CPUS_ON_NODE
flow_mem=${SLURM_MEM_PER_NODE:-$((SLURM_MEM_PER_CPU * flow_cpus))}
((flow_mem)) || flow_mem=
"""
        + preemptionPreamble()
        + resources.gang().map(gang -> gangPreamble(gang, resources)).orElse("");
  }

  private String preemptionPreamble() {
    // The query may run while Slurm is still sending SIGTERM, and calls the job SIGNALING. The
    // plain id of an array's last index would select the whole array.
    String query =
        """
        trap '' TERM
        SLURM_TIME_FORMAT=standard %s --noheader --states=all --Format=State,PreemptTime \
        --jobs="${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_}${SLURM_ARRAY_TASK_ID:-$SLURM_JOB_ID}" | grep -Eq '^(RUNNING|SIGNALING) +[0-9]'\
        """
            .formatted(ShellQuoting.quote(programPath("squeue")));
    // The step must leave all of the job's resources to the task's own steps.
    String watch =
        """
        exec %s --job-name=flow-watch --overlap --mem=0 --gres=none --mpi=none --export=ALL --nodelist="$SLURMD_NODENAME" \
        --nodes=1 --ntasks=1 --ntasks-per-node=1 --cpus-per-task=1 /bin/bash -c 'echo; exec sleep infinity'\
        """
            .formatted(ShellQuoting.quote(programPath("srun")));
    return "export %s=%s %s=%s\n"
        .formatted(
            PreemptionMonitor.QUERY_SCRIPT_VARIABLE,
            ShellQuoting.quote(query),
            PreemptionMonitor.WATCH_SCRIPT_VARIABLE,
            ShellQuoting.quote(watch));
  }

  private String gangPreamble(GangSize gang, Resources resources) {
    String srunCommand =
        """
        exec %s --kill-on-bad-exit --export=ALL --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$WORLD_SIZE" --ntasks-per-node=%d --cpus-per-task=%d \
        bash -c 'RANK=$SLURM_PROCID LOCAL_RANK=$SLURM_LOCALID GROUP_RANK=$SLURM_NODEID exec "$@"' flow-rank "$@"\
        """
            .formatted(
                ShellQuoting.quote(programPath("srun")), gang.perNode(), resources.cpusOrOne());
    return """
        MASTER_ADDR=$(%s --noheader --all --nodes="$SLURMD_NODENAME" --format=%%o | grep -m1 .)
        export MASTER_ADDR=${MASTER_ADDR:-$HOSTNAME} LOCAL_WORLD_SIZE=%d
        export WORLD_SIZE=$((SLURM_JOB_NUM_NODES * LOCAL_WORLD_SIZE))
        export %s=%s
        """
        .formatted(
            ShellQuoting.quote(programPath("sinfo")),
            gang.perNode(),
            GangLeader.LAUNCH_SCRIPT_VARIABLE,
            ShellQuoting.quote(srunCommand));
  }

  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    Resources resources = job.resources();
    int ranks = resources.gang().map(GangSize::perNode).orElse(1);
    // Flow does the retrying, so Slurm must not.
    flags
        .set("parsable")
        .set("no-requeue")
        .setUnlessGiven("export", "ALL")
        .set("job-name", job.name())
        .set("array", job.array().map(array -> "0-" + (array.size() - 1) + array.throttleSuffix()))
        .set("nodes", resources.gang().map(gang -> gang.fewestNodes() + "-" + gang.mostNodes()))
        .set("ntasks-per-node", resources.gang().map(GangSize::perNode))
        .set("cpus-per-task", resources.cpus())
        .set(
            "time",
            resources.time().map(any -> job.minutes().map(Object::toString).orElse("UNLIMITED")))
        .set("gres", job.gpus().map(gpus -> "gpu:" + (long) gpus * ranks))
        .set("partition", resources.placement().queue())
        .set("constraint", resources.placement().joinedRequirements("&"))
        .set(
            "signal",
            job.warning().map(lead -> "B:URG@" + Math.min(JobRequest.seconds(lead), 0xffff)))
        .set("begin", job.delay().map(delay -> "now+" + JobRequest.seconds(delay)))
        .set("mail-user", mailTo(job))
        .set(
            "mail-type",
            mailTo(job)
                .map(any -> mailEvents().stream().map(MailEvent::name).collect(joining(","))))
        .set("open-mode", "append")
        .set("output", logPattern(job));
    Optional<Memory> perNode =
        resources
            .mem()
            .map(
                mem ->
                    resources.gang().isPresent()
                        ? new Memory(mem.times(ranks).bytes() + GANG_LEADER_MEMORY.bytes())
                        : mem);
    mebibytesToRequest(perNode, resources.cpusOrOne() * ranks, MemoryRequestStyle.TOTAL)
        .ifPresent(
            size -> {
              flags.remove(MEMORY_FLAGS);
              flags.set(
                  memoryRequest(MemoryRequestStyle.TOTAL) == MemoryRequestStyle.TOTAL
                      ? "mem"
                      : "mem-per-cpu",
                  size + "M");
            });
    if (hasMemoryFlag(resources)) {
      flags.remove(MEMORY_FLAGS);
    }
  }

  @Override
  protected Optional<String> unsupportedReason(Resources resources) {
    if (Stream.of(resources.placement().options(), settings().get(SettingKeys.SUBMIT_OPTIONS))
        .anyMatch(flags -> flags.containsKey("clusters") || flags.containsKey("M"))) {
      return Optional.of(
          "Name the cluster with %s, not with a flag."
              .formatted(SettingKeys.SLURM_CLUSTERS.name()));
    } else if (clusters.names().contains("all")) {
      return Optional.of(
          "Flow cannot watch \"all\" clusters. Name them with %s."
              .formatted(SettingKeys.SLURM_CLUSTERS.name()));
    }
    return hasMemoryFlag(resources)
            && mebibytesToRequest(resources.mem(), 1, MemoryRequestStyle.TOTAL).isPresent()
        ? Optional.of(
            "It has both mem and a memory flag in its options. Keep one, or set executor.mem_request.")
        : Optional.empty();
  }

  private static boolean hasMemoryFlag(Resources resources) {
    return resources.placement().options().keySet().stream()
        .anyMatch(flag -> MEMORY_FLAGS.contains(flag.replace('_', '-')));
  }

  /**
   * Returns the log's path for {@code --output}. The script opens the log itself, but Slurm needs
   * the path to write why it ended the job.
   */
  private static String logPattern(JobRequest job) {
    // A backslash anywhere turns all of Slurm's placeholders off.
    return job.logPrefix().contains("\\")
        ? "/dev/null"
        : job.logPrefix().replace("%", "%%") + (job.array().isPresent() ? "%a" : "0") + ".log";
  }

  @Override
  public Optional<List<JobStatus>> poll() {
    return poll(List.of());
  }

  /**
   * Lists the clusters that have or may have the jobs, all of which must answer. Of the other
   * clusters that new jobs go to, one is enough, so that a run goes on while the rest are down.
   */
  @Override
  public Optional<List<JobStatus>> poll(List<Optional<String>> jobIds) {
    List<SlurmCluster> required =
        jobIds.stream()
            .flatMap(
                id ->
                    id.map(SlurmCluster::ofJob)
                        .map(Stream::of)
                        .orElseGet(clusters.expected()::stream))
            .distinct()
            .toList();
    Map<SlurmCluster, List<JobStatus>> answers = new LinkedHashMap<>();
    Stream.concat(required.stream(), clusters.expected().stream())
        .distinct()
        .forEach(cluster -> listJobs(cluster).ifPresent(jobs -> answers.put(cluster, jobs)));
    return answers.keySet().containsAll(required)
            && clusters.expected().stream().anyMatch(answers::containsKey)
        ? Optional.of(answers.values().stream().flatMap(List::stream).distinct().toList())
        : Optional.empty();
  }

  private Optional<List<JobStatus>> listJobs(SlurmCluster cluster) {
    CommandOutput output = run("squeue", cluster.arguments(SlurmStatusParser.SQUEUE_ARGUMENTS));
    if (output.succeeded()) {
      return Optional.of(cluster.qualify(SlurmStatusParser.parse(output.stdout())));
    } else if (SlurmSubmitErrors.isUnknownCluster(output.stderr())) {
      return Optional.of(List.of());
    }
    // Without accounting, Slurm knows no cluster by name, and has no cluster but this host's.
    return cluster.name().isPresent() && lacksAccounting()
        ? listJobs(SlurmCluster.LOCAL)
        : Optional.empty();
  }

  private boolean lacksAccounting() {
    CommandOutput config = run("scontrol", "show", "config");
    return config.succeeded() && !config.stdout().contains("accounting_storage/slurmdbd");
  }

  @Override
  public List<JobStatus> history(String jobId) {
    SlurmCluster cluster = SlurmCluster.ofJob(jobId);
    CommandOutput output =
        runOn(
            cluster,
            "sacct",
            "--noheader",
            "--parsable2",
            "--allocations",
            "--jobs=" + SlurmCluster.numberOf(jobId),
            SlurmStatusParser.SACCT_FORMAT);
    return cluster.qualify(SlurmStatusParser.parseHistory(output.stdout()));
  }

  @Override
  public void cancel(List<JobStatus> allocations) {
    allocations.stream()
        .collect(groupingBy(status -> SlurmCluster.ofJob(status.jobId())))
        .forEach(
            (cluster, statuses) ->
                runWithIds("scancel", cluster.arguments(List.of()), idsToCancel(statuses)));
  }

  private static List<String> idsToCancel(List<JobStatus> statuses) {
    return JobIdRanges.of(
        statuses.stream()
            .map(status -> status.withJobId(SlurmCluster.numberOf(status.jobId())))
            .toList(),
        (job, first, last) -> job + "_[" + JobIdRanges.formatRange(first, last) + "]");
  }

  @Override
  public boolean postpone(String jobName, String jobId, Duration delay) {
    return runOn(
            SlurmCluster.ofJob(jobId),
            "scontrol",
            "update",
            "JobName=" + jobName,
            "StartTime=now+" + JobRequest.seconds(delay))
        .succeeded();
  }

  private CommandOutput runOn(SlurmCluster cluster, String program, String... arguments) {
    return run(program, cluster.arguments(List.of(arguments)));
  }

  @Override
  public Optional<TerminationReason> terminationReasonIn(String logTail) {
    return SlurmStatusParser.terminationReasonIn(logTail);
  }
}
