package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Declares the settings that apply to a whole run. Per-task settings are in {@link TaskOptions}.
 */
public final class SettingKeys {
  // SQLite stores at most 10^9 bytes in a row.
  private static final Memory MAX_VALUE_SIZE = Memory.parse("900M");
  // Reading a value takes a few stack frames for each level.
  private static final int MAX_VALUE_DEPTH = 2000;

  public static final SettingKey<String> WORKFLOW =
      SettingKey.text("defaults.workflow")
          .withType(SettingType.PATH)
          .withDescription(
              "the workflow to use when `-w` is not given; this key can also be written as `workflow`")
          .defaultDescription("the workflow in the current directory")
          .environmentVariable("FLOW_WORKFLOW");
  public static final SettingKey<String> STORE_PATH =
      SettingKey.text("defaults.store_path")
          .withType(SettingType.PATH)
          .withDescription("the path of the manifest, the file that lists runs and cached results")
          .defaultDescription("`~/.cache/flow/manifest.db`")
          .environmentVariable("FLOW_STORE_PATH");
  public static final SettingKey<String> RUN_DIR =
      SettingKey.text("defaults.run_dir")
          .withType(SettingType.PATH)
          .withDescription("the run directory; several runs may share one")
          .defaultDescription("`runs/WORKFLOW`")
          .environmentVariable("FLOW_RUN_DIR");
  public static final SettingKey<List<String>> ONLY =
      SettingKey.lines("run.only")
          .withDescription(
              "run only these tasks or calls, and what they need; each is `TASK`, `TASK:CALL` or `:SELECTOR`, as for `--only`")
          .defaultDescription("everything");
  public static final SettingKey<ExecutorKind> EXECUTOR =
      SettingKey.of("executor.mode", ExecutorKind::parse)
          .withDescription("where tasks run: `local`, `slurm`, `sge`, `pbs`, `lsf` or `flux`")
          .defaultText("local")
          .environmentVariable("FLOW_EXECUTOR");
  public static final SettingKey<Integer> LOST_RETRIES =
      SettingKey.count("executor.lost_retries", 0)
          .withDescription(
              "how many times a call is run again after an attempt is lost or pre-empted; these do not use up `retries`")
          .defaultText("5");
  public static final SettingKey<Duration> GRACE =
      SettingKey.of("executor.grace", Durations::parse)
          .withDescription(
              "how long Flow waits for a finished job's result file before it counts the attempt as lost")
          .defaultText("60s");
  public static final SettingKey<Duration> HOLD =
      SettingKey.of("executor.hold", Durations::parsePositive)
          .withDescription(
              "how long a task that waits for a child call keeps its worker while that call is not running; then Flow suspends the task")
          .defaultText("10s");
  public static final SettingKey<Duration> KILL_WAIT =
      SettingKey.of("executor.kill_wait", Durations::parsePositive)
          .withDescription(
              "how long shell commands get to clean up between SIGTERM and SIGKILL, and how long a worker gets to shut down")
          .defaultText("10s");
  public static final SettingKey<Duration> COMMAND_TIMEOUT =
      SettingKey.of("executor.command_timeout", Durations::parsePositive)
          .withDescription("how long a scheduler command, such as `sbatch`, may take")
          .defaultText("1m");
  public static final SettingKey<Duration> REFUSAL_TIMEOUT =
      SettingKey.of("executor.refusal_timeout", Durations::parse)
          .withDescription(
              "how long Flow keeps submitting a job that is refused with an unknown error, or by a limit on your jobs while you have none")
          .defaultText("2m");
  public static final SettingKey<Integer> MAX_SUBMIT_JOBS =
      SettingKey.count("executor.max_submit_jobs", 1)
          .withDescription("the most jobs that you may have in the queue, over all runs")
          .defaultDescription("the limit that the scheduler reports");
  public static final SettingKey<List<String>> SETUP =
      SettingKey.lines("executor.setup")
          .withDescription(
              "lines of bash, such as `module load`, that run before each worker and dispatch job starts");
  public static final SettingKey<String> JAVA =
      SettingKey.text("executor.java")
          .withType(SettingType.PROGRAM)
          .withDescription("the `java` program to use on the cluster's nodes")
          .defaultDescription("the `java` that runs Flow");
  public static final SettingKey<String> BIN =
      SettingKey.text("executor.bin")
          .withType(SettingType.PATH)
          .withDescription("the folder that holds the scheduler's commands")
          .defaultDescription("found on `PATH`");
  public static final SettingKeyFamily COMMANDS =
      new SettingKeyFamily(
          "executor.commands",
          Pattern.compile(
              "sbatch|squeue|scancel|scontrol|sacct|sinfo|srun|qsub|qstat|qdel|qacct|qconf|qselect|bsub|bjobs|bkill|bparams|flux"),
          "Name one of the scheduler's commands, such as sbatch.",
          SettingType.PROGRAM,
          "the path of the scheduler command NAME, such as `sbatch`");
  public static final SettingKeyFamily SUBMIT_OPTIONS =
      SettingKeyFamily.ofFlags(
          "executor.submit_options",
          "an extra flag NAME, without its dashes, for the scheduler's submit command; applies to every job");
  static final SettingKey<String> INTERRUPTIBLE_QUEUE =
      SettingKey.text("executor.interruptible_queue")
          .withDescription("the queue or partition for `interruptible` tasks");
  static final SettingKeyFamily INTERRUPTIBLE_OPTIONS =
      SettingKeyFamily.ofFlags(
          "executor.interruptible_options",
          "an extra flag NAME, without its dashes, for the scheduler's submit command; applies to the jobs of `interruptible` tasks");
  public static final SettingKey<MemoryRequestStyle> MEM_REQUEST =
      SettingKey.choice("executor.mem_request", MemoryRequestStyle.class)
          .withDescription(
              "how Flow requests `mem` from the scheduler: `total`, `per-cpu` or `none`")
          .defaultDescription("depends on the scheduler");
  public static final SettingKey<String> MAIL =
      SettingKey.text("executor.mail")
          .withDescription("the email address for the scheduler's job notifications");
  public static final SettingKey<List<MailEvent>> MAIL_ON =
      SettingKey.list("executor.mail_on", text -> SettingKey.parseChoice(text, MailEvent.class))
          .withDescription(
              "the job events that the scheduler sends email about: any of `begin`, `end` and `fail`")
          .defaultText("fail");
  public static final SettingKey<List<String>> SLURM_CLUSTERS =
      SettingKey.list("executor.slurm.clusters", name -> name)
          .withDescription(
              "the Slurm cluster for the jobs, as for `sbatch -M`; of several, Slurm picks the one that can start a job first")
          .defaultDescription("`SBATCH_CLUSTERS` or `SLURM_CLUSTERS`, or else this host's cluster");
  public static final SettingKey<String> SGE_PE =
      SettingKey.text("executor.sge.parallel_environment")
          .withDescription("the Grid Engine parallel environment for jobs with several `cpus`")
          .defaultText("smp");
  public static final SettingKey<String> SGE_MEM =
      SettingKey.text("executor.sge.mem_resource")
          .withDescription("the Grid Engine resource that Flow uses to request `mem`")
          .defaultText("h_rss");
  public static final SettingKey<String> SGE_GPU =
      SettingKey.text("executor.sge.gpu_resource")
          .withDescription("the Grid Engine resource that Flow uses to request `gpus`")
          .defaultText("gpu");
  public static final SettingKey<ContainerSettings.Engine> CONTAINER_RUNTIME =
      SettingKey.choice("container.runtime", ContainerSettings.Engine.class)
          .withDescription(
              "the program that runs containers: `apptainer`, `singularity`, `charliecloud`, `podman` or `docker`")
          .defaultDescription("the first of these that the node has");
  static final SettingKey<List<String>> CONTAINER_MOUNTS =
      SettingKey.list("container.mounts", path -> path)
          .withType(SettingType.PATHS)
          .withDescription("extra folders to mount in containers");
  static final SettingKey<List<String>> CONTAINER_OPTIONS =
      SettingKey.lines("container.options")
          .withDescription("extra arguments for the container runtime");
  // Not of the type PATH, whose variables are expanded on the machine that submits the run.
  public static final SettingKey<String> SCRATCH_DIR =
      SettingKey.text("scratch.dir")
          .withDescription(
              "the folder in which `ctx.scratchDir()` is made; a variable such as `$SLURM_TMPDIR` is expanded on the node")
          .defaultDescription("the worker's `TMPDIR`, or else Java's temporary folder");
  public static final SettingKey<Integer> WORKERS =
      SettingKey.count("local.workers", 1)
          .withDescription("the maximum number of workers that run calls on this machine at once")
          .defaultDescription("`local.cpus` if set, or else the number of CPUs")
          .environmentVariable("FLOW_WORKERS");
  public static final SettingKey<Integer> LOCAL_WAITING =
      SettingKey.count("local.waiting", 0)
          .withDescription(
              "how many local tasks may keep their workers while they wait for child calls, on top of `local.workers`; Flow suspends any more")
          .defaultDescription("`local.workers`, but at least 4");
  public static final SettingKey<Integer> LOCAL_CPUS =
      SettingKey.count("local.cpus", 1)
          .withDescription("the total `cpus` that calls on this machine may request at once")
          .defaultDescription("the number of CPUs, or `local.workers` if larger");
  public static final SettingKey<Memory> LOCAL_MEM =
      SettingKey.of("local.mem", Memory::parse)
          .withDescription("the total `mem` that calls on this machine may request at once")
          .defaultDescription("the machine's memory");
  public static final SettingKey<Integer> LOCAL_GPUS =
      SettingKey.count("local.gpus", 0, 1024)
          .withDescription("the total `gpus` that calls on this machine may request at once")
          .defaultDescription("all visible GPUs");
  public static final SettingKey<Memory> DIGEST_LIMIT =
      SettingKey.of("cache.digest_limit", Memory::parse)
          .withDescription(
              "the largest file that the cache hashes in full; a larger file is compared by its size, its modification time and samples of its content")
          .defaultText("256M");
  public static final SettingKey<Duration> LOCK_TIMEOUT =
      SettingKey.of("cache.lock_timeout", Durations::parse)
          .withDescription("how long to wait for a locked manifest before going on without it")
          .defaultText("10m");
  public static final SettingKey<SoftwarePolicy> SOFTWARE =
      SettingKey.choice("cache.software", SoftwarePolicy.class)
          .withDescription(
              "what a changed program or library does to a result: `rerun`; `accept` keeps it, and records the new one as equal; `ignore` keeps it in this run")
          .defaultText("rerun");
  public static final SettingKey<String> CONDA_PROGRAM =
      SettingKey.text("conda.program")
          .withType(SettingType.PROGRAM)
          .withDescription("the program that builds conda environments")
          .defaultDescription("`micromamba`, `mamba` or `conda`, whichever is found first");
  public static final SettingKey<String> CONDA_DIR =
      SettingKey.text("conda.dir")
          .withType(SettingType.PATH)
          .withDescription(
              "the folder for the conda environments that Flow builds, which the nodes must see")
          .defaultDescription("`~/.cache/flow/conda`");
  public static final SettingKey<String> PUBLISH_DIR =
      SettingKey.of("publish.dir", PublishSettings::parseDir)
          .withType(SettingType.PATH)
          .withDescription("the folder in which the files of `@Publish` appear")
          .defaultDescription("`RUN_DIR/results`");
  public static final SettingKey<PublishSettings.Mode> PUBLISH_MODE =
      SettingKey.choice("publish.mode", PublishSettings.Mode.class)
          .withDescription(
              "how files are published: `copy`, or `link` for a read-only hard link where one can be made")
          .defaultText("copy");
  public static final SettingKey<Boolean> PUBLISH_PRUNE =
      SettingKey.bool("publish.prune")
          .withDescription(
              "whether a whole run that succeeds removes the files that its workflow published earlier and no longer does")
          .defaultText("false");
  public static final SettingKey<Boolean> KEEP_TEMPORARY =
      SettingKey.bool("files.keep_temporary")
          .withDescription("whether to keep the files of `@Temporary`")
          .defaultText("false");
  static final SettingKey<Memory> VALUE_SIZE =
      SettingKey.of("limits.value_size", SettingKeys::parseValueSize)
          .withDescription(
              "the maximum size, as JSON, of a result or of a list of gathered results; at most `900M`")
          .defaultText("512M");
  static final SettingKey<Integer> VALUE_DEPTH =
      SettingKey.count("limits.value_depth", 1, MAX_VALUE_DEPTH)
          .withDescription("the maximum nesting depth of a result; at most `2000`")
          .defaultText("1000");
  static final SettingKey<Integer> FAN_OUT =
      SettingKey.count("limits.fan_out", 1, 1_000_000_000)
          .withDescription("the maximum number of calls of one task")
          .defaultText("50000000");

  public static final SettingKey<Integer> CALL_DEPTH =
      SettingKey.count("limits.call_depth", 1)
          .withDescription("the maximum nesting depth of child calls")
          .defaultText("1000");
  public static final SettingKey<Integer> CHILD_CALLS =
      SettingKey.count("limits.child_calls", 1)
          .withDescription("the maximum total of child calls, polls and questions in one run")
          .defaultText("1000000");
  public static final SettingKey<Integer> RUN_DEPTH =
      SettingKey.count("limits.run_depth", 0)
          .withDescription("the maximum nesting depth of child runs")
          .defaultText("4");
  public static final SettingKey<Integer> CHILD_RUNS =
      SettingKey.count("limits.child_runs", 1)
          .withDescription("how many child runs of one run may be active at once; the others wait")
          .defaultText("4");

  public static final SettingKey<Boolean> SHARE_WITH_GROUP =
      SettingKey.bool("sharing.group")
          .withDescription(
              "whether your Unix group gets access to a run's state and to a newly created manifest, as far as your umask allows")
          .defaultText("false");

  public static final List<SettingKey<?>> ALL =
      Stream.<List<SettingKey<?>>>of(
              List.of(
                  WORKFLOW,
                  STORE_PATH,
                  RUN_DIR,
                  ONLY,
                  EXECUTOR,
                  LOST_RETRIES,
                  GRACE,
                  HOLD,
                  KILL_WAIT,
                  COMMAND_TIMEOUT,
                  REFUSAL_TIMEOUT,
                  MAX_SUBMIT_JOBS,
                  SETUP,
                  JAVA,
                  BIN,
                  INTERRUPTIBLE_QUEUE,
                  MEM_REQUEST,
                  MAIL,
                  MAIL_ON,
                  SLURM_CLUSTERS,
                  SGE_PE,
                  SGE_MEM,
                  SGE_GPU,
                  CONTAINER_RUNTIME,
                  CONTAINER_MOUNTS,
                  CONTAINER_OPTIONS,
                  SCRATCH_DIR,
                  WORKERS,
                  LOCAL_WAITING,
                  LOCAL_CPUS,
                  LOCAL_MEM,
                  LOCAL_GPUS,
                  DIGEST_LIMIT,
                  LOCK_TIMEOUT,
                  SOFTWARE,
                  CONDA_PROGRAM,
                  CONDA_DIR,
                  PUBLISH_DIR,
                  PUBLISH_MODE,
                  PUBLISH_PRUNE,
                  KEEP_TEMPORARY,
                  VALUE_SIZE,
                  VALUE_DEPTH,
                  FAN_OUT,
                  CALL_DEPTH,
                  CHILD_CALLS,
                  RUN_DEPTH,
                  CHILD_RUNS,
                  SHARE_WITH_GROUP),
              AlertSettings.KEYS,
              WandbSettings.KEYS)
          .flatMap(List::stream)
          .toList();

  static final List<SettingKeyFamily> TABLES =
      List.of(COMMANDS, SUBMIT_OPTIONS, INTERRUPTIBLE_OPTIONS);

  private SettingKeys() {}

  private static Memory parseValueSize(String text) {
    Memory size = Memory.parse(text);
    if (size.bytes() > MAX_VALUE_SIZE.bytes()) {
      throw new IllegalArgumentException(
          "A value can be %s at most. Pass larger data as a file.".formatted(MAX_VALUE_SIZE));
    }
    return size;
  }
}
