package dev.flow.internal.executor.scheduler;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MailEvent;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Builds and runs one batch scheduler's commands, and parses their output. It keeps no state and
 * makes no decisions, so any thread may use it.
 */
public abstract class Scheduler {
  private static final int IDS_PER_COMMAND = 500;

  private final SchedulerDialect dialect;
  private final Settings settings;
  private final SchedulerCommandRunner commandRunner;
  private final boolean insideJob;

  protected Scheduler(
      SchedulerDialect dialect, Settings settings, Map<String, String> environment) {
    Map<String, String> clean = new HashMap<>(environment);
    clean.keySet().removeIf(dialect.variablesToRemove().asMatchPredicate());
    this.dialect = dialect;
    this.settings = settings;
    this.insideJob =
        environment.containsKey(dialect.jobIdVariable())
            && DispatchOptions.of(settings, dialect.kind()).mode() != DispatchOptions.Mode.PROCESS;
    this.commandRunner =
        new SchedulerCommandRunner(clean, settings.get(SettingKeys.COMMAND_TIMEOUT));
  }

  public abstract QueueLimits limits();

  /**
   * Returns the first lines of a job's script. They set {@code position} to the job's index in its
   * array, counted from 0. If the scheduler provides the numbers, they also set {@code flow_cpus}
   * and {@code flow_mem} to the processors and MiB that the job was granted.
   */
  public abstract String preamble(Resources resources);

  /**
   * Adds the flags that request what a job needs. They override {@code executor.submit_options},
   * and the task's own options override them.
   */
  protected abstract void translate(JobRequest job, JobFlags flags);

  /**
   * Lists the user's jobs, with one status for each array index; empty if the scheduler did not
   * answer. Jobs that have ended may be left out.
   */
  public abstract Optional<List<JobStatus>> poll();

  /**
   * Like {@link #poll()}, but also looks wherever these jobs were sent, if the scheduler has
   * several clusters.
   *
   * @param jobIds empty for a job that may have been accepted, but whose id is not known
   */
  public Optional<List<JobStatus>> poll(List<Optional<String>> jobIds) {
    return poll();
  }

  /**
   * Queries the accounting for a job's indices that have left the queue. Returns nothing if there
   * is no accounting, or if it lags behind.
   */
  public List<JobStatus> history(String jobId) {
    return List.of();
  }

  /** Tries to cancel allocations. The next poll shows whether that worked. */
  public abstract void cancel(List<JobStatus> allocations);

  /**
   * Tries to postpone the named pending job until {@code delay} from now, and returns whether that
   * worked.
   */
  public boolean postpone(String jobName, String jobId, Duration delay) {
    return false;
  }

  /** Whether the limit on queued jobs that this refusal names is known to be zero. */
  public boolean isLimitZero(SubmitResult.Full refusal) {
    return false;
  }

  /** The flag with which the submit command only checks a job; empty if there is none. */
  protected Optional<String> testOnlyFlag() {
    return Optional.empty();
  }

  /** Finds in a job's log the scheduler's message about why it ended the job. */
  public Optional<TerminationReason> terminationReasonIn(String logTail) {
    return Optional.empty();
  }

  /** The array positions that the submit command's output reports as refused. */
  protected Set<Integer> refusedPositionsIn(CommandOutput output) {
    return Set.of();
  }

  /**
   * Explains why the scheduler cannot take a job with these resources, beyond the checks that
   * follow from its dialect; empty if it can.
   */
  protected Optional<String> unsupportedReason(Resources resources) {
    return Optional.empty();
  }

  /** Builds the submit command. By default the script goes to its standard input. */
  protected SchedulerCommand submitCommand(String program, List<String> flags, String script) {
    return new SchedulerCommand(
        Stream.concat(Stream.of(program), flags.stream()).toList(), script, Map.of());
  }

  public final SchedulerDialect dialect() {
    return dialect;
  }

  public final SchedulerCommand submitCommand(JobRequest job) {
    return submitCommand(job, new JobFlags(dialect.flags()));
  }

  private SchedulerCommand submitCommand(JobRequest job, JobFlags flags) {
    flags.setAll(settings.get(SettingKeys.SUBMIT_OPTIONS));
    translate(job, flags);
    Map<String, String> options = new LinkedHashMap<>();
    // The account and QoS go first, so that an option which names the same flag overrides them.
    Map<String, String> given = job.resources().placement().options();
    Stream.of(JobPlacement.ACCOUNT, JobPlacement.QOS)
        .filter(given::containsKey)
        .forEach(flag -> options.put(flag, given.get(flag)));
    options.putAll(given);
    flags.setAll(options);
    return submitCommand(programPath(dialect.programs().get(0)), flags.toArguments(), job.script());
  }

  public final SubmitResult submit(JobRequest job) {
    return submit(job, submitCommand(job));
  }

  /**
   * Whether a limit on queued jobs would keep this job out now. It submits nothing, and is false if
   * the scheduler cannot be asked.
   */
  public final boolean isAtJobLimit(JobRequest job) {
    return testOnlyFlag()
        .map(flag -> submit(job, submitCommand(job, new JobFlags(dialect.flags()).set(flag))))
        .filter(SubmitResult.Full.class::isInstance)
        .isPresent();
  }

  private SubmitResult submit(JobRequest job, SchedulerCommand command) {
    SubmitOutputParser outputParser = dialect.outputParser();
    String program = dialect.programs().get(0);
    CommandOutput output = commandRunner.run(command, outputParser.retryNotice().asPredicate());
    return outputParser.parse(
        program,
        output,
        refusedPositionsIn(output),
        new RefusalAdvice(program, job.settingsSection(), settings, insideJob));
  }

  /** Explains why jobs cannot be submitted from this machine; empty if they can. */
  public final Optional<String> unavailableReason() {
    return dialect.programs().stream()
        .map(this::programPath)
        .filter(program -> SearchPath.find(program, commandRunner.environment()).isEmpty())
        .findFirst()
        .map(
            program ->
                program.contains("/")
                    ? "%s is not a program on %s. Check executor.bin and executor.commands."
                        .formatted(program, ProcessId.hostName())
                    : "%s is not on PATH. Submit from a %s login node, set executor.bin, or use --executor local."
                        .formatted(program, dialect.displayName()))
        .map(reason -> insideJob ? reason + " " + RefusalAdvice.NODES_CANNOT_SUBMIT : reason);
  }

  /**
   * Explains why the jobs that this section of the settings describes could never be submitted;
   * empty if they could.
   */
  public final Optional<String> rejectionReason(
      String section, Resources resources, Optional<Duration> warning) {
    Resources placedResources =
        resources.withPlacement(resources.placement().withInterruptibleSettings(settings));
    Set<String> flags = new TreeSet<>(placedResources.placement().options().keySet());
    flags.addAll(settings.get(SettingKeys.SUBMIT_OPTIONS).keySet());
    Optional<String> reserved =
        flags.stream()
            .filter(
                flag -> dialect.flags().reserved().contains(dialect.flags().canonicalName(flag)))
            .findFirst();
    return reserved
        .map("Flow sets or depends on the flag %s. Take it out of the options."::formatted)
        .or(
            () ->
                ifFeatureMissing(
                    SchedulerDialect.Feature.GANGS,
                    resources.gang().isPresent(),
                    "Flow runs a @Gang only on Slurm and locally."))
        .or(
            () ->
                ifFeatureMissing(
                    SchedulerDialect.Feature.QOS,
                    flags.contains(JobPlacement.QOS),
                    "It has no QoS. Leave qos out."))
        .or(
            () ->
                ifFeatureMissing(
                    SchedulerDialect.Feature.MAIL,
                    settings.find(SettingKeys.MAIL).isPresent(),
                    "Flow cannot ask it for mail. Leave executor.mail out."))
        .or(
            () ->
                ifFeatureMissing(
                    SchedulerDialect.Feature.WARNING,
                    warning.isPresent() && resources.timeLimit().isEmpty(),
                    "It sends no warning of its own, so a warning needs a time."))
        .or(() -> unsupportedReason(placedResources))
        .map(reason -> "%s cannot go to %s. %s".formatted(section, dialect.displayName(), reason));
  }

  private Optional<String> ifFeatureMissing(
      SchedulerDialect.Feature feature, boolean needed, String reason) {
    return needed && !dialect.has(feature) ? Optional.of(reason) : Optional.empty();
  }

  protected final Settings settings() {
    return settings;
  }

  /**
   * The path or name by which to call one of the scheduler's programs, according to the settings.
   */
  protected final String programPath(String program) {
    return Optional.ofNullable(settings.get(SettingKeys.COMMANDS).get(program))
        .or(() -> settings.find(SettingKeys.BIN).map(folder -> folder + "/" + program))
        .orElse(program);
  }

  protected final CommandOutput run(String program, String... arguments) {
    return run(program, List.of(arguments));
  }

  protected final CommandOutput run(String program, List<String> arguments) {
    return commandRunner.run(
        new SchedulerCommand(
            Stream.concat(Stream.of(programPath(program)), arguments.stream()).toList(),
            "",
            Map.of()),
        line -> false);
  }

  /**
   * Runs a program with the {@code first} arguments followed by the ids, in several commands if
   * there are many ids. Runs nothing if there are no ids.
   */
  protected final List<CommandOutput> runWithIds(
      String program, List<String> first, List<String> ids) {
    List<CommandOutput> outputs = new ArrayList<>();
    for (int from = 0; from < ids.size(); from += IDS_PER_COMMAND) {
      outputs.add(
          run(
              program,
              Stream.concat(first.stream(), ids.stream().skip(from).limit(IDS_PER_COMMAND))
                  .toList()));
    }
    return outputs;
  }

  /**
   * Returns shell lines that set these variables to their values in Flow's environment, for a
   * scheduler whose login shell resets them.
   */
  protected final String restoreVariablesScript(String... variables) {
    return Stream.of(variables)
        .filter(commandRunner.environment()::containsKey)
        .map(
            name ->
                "export %s=%s\n"
                    .formatted(
                        name,
                        ShellQuoting.quote(commandRunner.environment().getOrDefault(name, ""))))
        .collect(joining());
  }

  /**
   * How to request memory: as {@code executor.mem_request} says, or else in this scheduler's usual
   * way.
   */
  protected final MemoryRequestStyle memoryRequest(MemoryRequestStyle usual) {
    return settings.find(SettingKeys.MEM_REQUEST).orElse(usual);
  }

  /** The memory to request in MiB, in total or per processor; empty if none is to be requested. */
  protected final Optional<Long> mebibytesToRequest(
      Optional<Memory> mem, int cpus, MemoryRequestStyle usual) {
    MemoryRequestStyle request = memoryRequest(usual);
    return mem.filter(any -> request != MemoryRequestStyle.NONE)
        .map(Memory::mebibytes)
        .map(total -> request == MemoryRequestStyle.PER_CPU ? (total + cpus - 1) / cpus : total);
  }

  /** The address for mail about a job, if any. {@link #mailEvents} lists the events to mail. */
  protected final Optional<String> mailTo(JobRequest job) {
    return settings
        .find(SettingKeys.MAIL)
        .filter(any -> job.purpose() instanceof JobRequest.Work && !mailEvents().isEmpty());
  }

  protected final List<MailEvent> mailEvents() {
    return settings.get(SettingKeys.MAIL_ON);
  }
}
