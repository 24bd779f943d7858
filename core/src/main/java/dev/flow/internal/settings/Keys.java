package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The settings of a whole run. Those of one task are in {@link TaskOptions}. */
public final class Keys {
  // SQLite stores at most 10^9 bytes in a row.
  private static final Memory LARGEST_VALUE = Memory.parse("900M");
  // Reading a value takes a few stack frames for each level.
  private static final int DEEPEST_VALUE = 2000;

  public static final Key<String> WORKFLOW =
      Key.text("defaults.workflow")
          .withSyntax(Syntax.PATH)
          .means("what `-w` would name; `workflow` for short")
          .otherwise("the one in the current directory")
          .variable("FLOW_WORKFLOW");
  public static final Key<String> STORE_PATH =
      Key.text("defaults.store_path")
          .withSyntax(Syntax.PATH)
          .means("the manifest, which lists runs and cached results")
          .otherwise("`~/.cache/flow/manifest.db`")
          .variable("FLOW_STORE_PATH");
  public static final Key<String> RUN_DIR =
      Key.text("defaults.run_dir")
          .withSyntax(Syntax.PATH)
          .means("the run directory, which runs may share")
          .otherwise("`runs/WORKFLOW`")
          .variable("FLOW_RUN_DIR");
  public static final Key<ExecutorKind> EXECUTOR =
      Key.of("executor.mode", ExecutorKind::parse)
          .means("where tasks run: `local`, `slurm`, `sge`, `pbs`, `lsf` or `flux`")
          .builtIn("local")
          .variable("FLOW_EXECUTOR");
  public static final Key<Integer> LOST_RETRIES =
      Key.count("executor.lost_retries", 0)
          .means("repeats of a call's lost or pre-empted attempts")
          .builtIn("5");
  public static final Key<Duration> GRACE =
      Key.of("executor.grace", Durations::parse)
          .means("how long a finished job's result may take to appear")
          .builtIn("60s");
  public static final Key<Duration> HOLD =
      Key.of("executor.hold", Durations::parsePositive)
          .means(
              "how long a task keeps its allocation while the call that it waits for does not run")
          .builtIn("10s");
  public static final Key<Duration> KILL_WAIT =
      Key.of("executor.kill_wait", Durations::parsePositive)
          .means(
              "how long commands may clean up after TERM, and an ending worker may take to close")
          .builtIn("10s");
  public static final Key<Duration> COMMAND_TIMEOUT =
      Key.of("executor.command_timeout", Durations::parsePositive)
          .means("how long one of the scheduler's commands may take")
          .builtIn("1m");
  public static final Key<Integer> MAX_SUBMIT_JOBS =
      Key.count("executor.max_submit_jobs", 1)
          .means("the most jobs that you may have in the queue, over all runs")
          .otherwise("what the scheduler tells");
  public static final Key<List<String>> SETUP =
      Key.lines("executor.setup")
          .means("lines of bash that come before every worker and dispatch job");
  public static final Key<String> JAVA =
      Key.text("executor.java")
          .withSyntax(Syntax.PROGRAM)
          .means("the `java` of the nodes")
          .otherwise("the one that runs Flow");
  public static final Key<String> BIN =
      Key.text("executor.bin")
          .withSyntax(Syntax.PATH)
          .means("the folder of the scheduler's commands")
          .otherwise("found on `PATH`");
  public static final KeyTable COMMANDS =
      new KeyTable(
          "executor.commands",
          Pattern.compile(
              "sbatch|squeue|scancel|scontrol|sacct|sinfo|srun|qsub|qstat|qdel|qacct|qconf|qselect|bsub|bjobs|bkill|bparams|flux"),
          "Name one of the scheduler's commands, such as sbatch.",
          Syntax.PROGRAM,
          "the path of one of them, such as `sbatch`");
  public static final KeyTable SUBMIT_OPTIONS =
      KeyTable.ofFlags("executor.submit_options", "a flag of the submit command, for every job");
  public static final Key<String> INTERRUPTIBLE_QUEUE =
      Key.text("executor.interruptible_queue").means("the queue for interruptible tasks");
  public static final KeyTable INTERRUPTIBLE_OPTIONS =
      KeyTable.ofFlags(
          "executor.interruptible_options", "the same, for the jobs of interruptible tasks");
  public static final Key<MemoryRequest> MEM_REQUEST =
      Key.choice("executor.mem_request", MemoryRequest.class)
          .means("how `mem` is asked for: `total`, `per-cpu` or `none`")
          .otherwise("as is usual for the scheduler");
  public static final Key<String> MAIL =
      Key.text("executor.mail").means("the address that the scheduler mails");
  public static final Key<List<MailEvent>> MAIL_ON =
      Key.list("executor.mail_on", text -> Key.parseChoice(text, MailEvent.class))
          .means("when it does: any of `begin`, `end` and `fail`")
          .builtIn("fail");
  public static final Key<String> SGE_PE =
      Key.text("executor.sge.parallel_environment")
          .means("Grid Engine's parallel environment for several `cpus`")
          .builtIn("smp");
  public static final Key<String> SGE_MEM =
      Key.text("executor.sge.mem_resource")
          .means("Grid Engine's resource for `mem`")
          .builtIn("h_rss");
  public static final Key<String> SGE_GPU =
      Key.text("executor.sge.gpu_resource")
          .means("Grid Engine's resource for `gpus`")
          .builtIn("gpu");
  public static final Key<Container.Engine> CONTAINER_RUNTIME =
      Key.choice("container.runtime", Container.Engine.class)
          .means("`apptainer`, `singularity`, `charliecloud`, `podman` or `docker`")
          .otherwise("the first that the node has");
  public static final Key<List<String>> CONTAINER_MOUNTS =
      Key.list("container.mounts", path -> path)
          .withSyntax(Syntax.PATHS)
          .means("further folders to show in containers");
  public static final Key<List<String>> CONTAINER_OPTIONS =
      Key.lines("container.options").means("further arguments for the runtime");
  public static final Key<Integer> WORKERS =
      Key.count("local.workers", 1)
          .means("the most local workers at once")
          .otherwise("the processors")
          .variable("FLOW_WORKERS");
  public static final Key<Integer> LOCAL_WAITING =
      Key.count("local.waiting", 0)
          .means("the most further workers whose tasks wait for calls")
          .otherwise("the workers, and at least 4");
  public static final Key<Integer> LOCAL_CPUS =
      Key.count("local.cpus", 1)
          .means("what local tasks' `cpus` may add up to")
          .otherwise("the processors, or the workers if more");
  public static final Key<Memory> LOCAL_MEM =
      Key.of("local.mem", Memory::parse)
          .means("what their `mem` may add up to")
          .otherwise("the machine's");
  public static final Key<Integer> LOCAL_GPUS =
      Key.count("local.gpus", 0, 1024)
          .means("what their `gpus` may add up to")
          .otherwise("those visible");
  public static final Key<Memory> DIGEST_LIMIT =
      Key.of("cache.digest_limit", Memory::parse)
          .means("larger files count by their size, time and samples, not by all their content")
          .builtIn("256M");
  public static final Key<Duration> LOCK_TIMEOUT =
      Key.of("cache.lock_timeout", Durations::parse)
          .means("how long to wait for a locked manifest before going on without it")
          .builtIn("10m");
  public static final Key<Memory> VALUE_SIZE =
      Key.of("limits.value_size", Keys::valueSize)
          .means("the largest result or gathered list, as JSON; at most `900M`")
          .builtIn("512M");
  public static final Key<Integer> VALUE_DEPTH =
      Key.count("limits.value_depth", 1, DEEPEST_VALUE)
          .means("the deepest nesting of a result; at most `2000`")
          .builtIn("1000");
  public static final Key<Integer> FAN_OUT =
      Key.count("limits.fan_out", 1, 1_000_000_000)
          .means("the most calls of one task")
          .builtIn("50000000");

  public static final Key<Integer> CALL_DEPTH =
      Key.count("limits.call_depth", 1)
          .means("how deep calls that tasks make may nest")
          .builtIn("1000");
  public static final Key<Integer> CHILD_CALLS =
      Key.count("limits.child_calls", 1)
          .means("the most calls, polls and questions that the tasks of a run may make")
          .builtIn("1000000");
  public static final Key<Integer> RUN_DEPTH =
      Key.count("limits.run_depth", 0).means("how deep child runs may nest").builtIn("4");
  public static final Key<Integer> CHILD_RUNS =
      Key.count("limits.child_runs", 1)
          .means("the most child runs of one run at once; the others wait")
          .builtIn("4");

  public static final Key<Boolean> SHARE_WITH_GROUP =
      Key.flag("sharing.group")
          .means("whether your group may open a run's state, and a new manifest")
          .builtIn("false");

  static final List<Key<?>> ALL =
      Stream.<List<Key<?>>>of(
              List.of(
                  WORKFLOW,
                  STORE_PATH,
                  RUN_DIR,
                  EXECUTOR,
                  LOST_RETRIES,
                  GRACE,
                  HOLD,
                  KILL_WAIT,
                  COMMAND_TIMEOUT,
                  MAX_SUBMIT_JOBS,
                  SETUP,
                  JAVA,
                  BIN,
                  INTERRUPTIBLE_QUEUE,
                  MEM_REQUEST,
                  MAIL,
                  MAIL_ON,
                  SGE_PE,
                  SGE_MEM,
                  SGE_GPU,
                  CONTAINER_RUNTIME,
                  CONTAINER_MOUNTS,
                  CONTAINER_OPTIONS,
                  WORKERS,
                  LOCAL_WAITING,
                  LOCAL_CPUS,
                  LOCAL_MEM,
                  LOCAL_GPUS,
                  DIGEST_LIMIT,
                  LOCK_TIMEOUT,
                  VALUE_SIZE,
                  VALUE_DEPTH,
                  FAN_OUT,
                  CALL_DEPTH,
                  CHILD_CALLS,
                  RUN_DEPTH,
                  CHILD_RUNS,
                  SHARE_WITH_GROUP),
              Alerting.KEYS,
              Tracking.KEYS)
          .flatMap(List::stream)
          .toList();

  static final List<KeyTable> TABLES = List.of(COMMANDS, SUBMIT_OPTIONS, INTERRUPTIBLE_OPTIONS);

  private Keys() {}

  private static Memory valueSize(String text) {
    Memory size = Memory.parse(text);
    if (size.bytes() > LARGEST_VALUE.bytes()) {
      throw new IllegalArgumentException(
          "A value can be %s at most. Pass larger data as a file.".formatted(LARGEST_VALUE));
    }
    return size;
  }
}
