package dev.flow.internal.executor.scheduler;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MailEvent;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.MemoryRequest;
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
 * Translates to and from one scheduler's commands. It keeps no state and decides nothing, so any
 * thread may use it.
 */
public abstract class Scheduler {
  private static final int IDS_PER_COMMAND = 500;

  private final SchedulerDialect dialect;
  private final Settings settings;
  private final CommandRunner commands;

  protected Scheduler(
      SchedulerDialect dialect, Settings settings, Map<String, String> environment) {
    Map<String, String> clean = new HashMap<>(environment);
    clean.keySet().removeIf(dialect.foreignVariables().asMatchPredicate());
    this.dialect = dialect;
    this.settings = settings;
    this.commands = new CommandRunner(clean, settings.get(SettingKeys.COMMAND_TIMEOUT));
  }

  public abstract QueueLimits limits();

  /**
   * The first lines of a job's script. They set {@code position} to its place in its array, from 0,
   * and where the scheduler tells, {@code flow_cpus} and {@code flow_mem} to the processors and MiB
   * that it was granted.
   */
  public abstract String preamble(Resources resources);

  /**
   * Adds the flags that ask for what a job needs. They win over the site's, and give way to the
   * task's own.
   */
  protected abstract void translate(JobRequest job, JobFlags flags);

  /**
   * The user's jobs, an index to a line; empty if the scheduler did not answer. Those that have
   * ended may be left out.
   */
  public abstract Optional<List<JobStatus>> poll();

  /**
   * What the accounting knows of a job's indices that have left the queue; nothing if there is
   * none, or it is behind.
   */
  public List<JobStatus> history(String jobId) {
    return List.of();
  }

  /** Tries to cancel allocations. The next poll tells whether it worked. */
  public abstract void cancel(List<JobStatus> allocations);

  /**
   * Tries to keep the pending job of that name from starting for this long from now, and returns
   * whether it could.
   */
  public boolean postpone(String jobName, Duration delay) {
    return false;
  }

  /** What the scheduler has written into a job's log about ending it. */
  public Optional<TerminationReason> terminationReasonIn(String logTail) {
    return Optional.empty();
  }

  /** The positions that a submit command says it has left out of an array. */
  protected Set<Integer> refusedIn(CommandOutput answer) {
    return Set.of();
  }

  /** Why it cannot take a job with these needs, beyond what its dialect says. */
  protected Optional<String> objection(Resources resources) {
    return Optional.empty();
  }

  /** By default the script goes to the submit command's standard input. */
  protected SchedulerCommand submitCommand(String program, List<String> flags, String script) {
    return new SchedulerCommand(
        Stream.concat(Stream.of(program), flags.stream()).toList(), script, Map.of());
  }

  public final SchedulerDialect dialect() {
    return dialect;
  }

  public final SchedulerCommand submitCommand(JobRequest job) {
    JobFlags flags = new JobFlags(dialect.flags());
    flags.setAll(settings.get(SettingKeys.SUBMIT_OPTIONS));
    translate(job, flags);
    Map<String, String> options = new LinkedHashMap<>();
    // These first, so that they give way to any other spelling of them.
    Map<String, String> given = job.resources().placement().options();
    Stream.of(JobPlacement.ACCOUNT, JobPlacement.QOS)
        .filter(given::containsKey)
        .forEach(flag -> options.put(flag, given.get(flag)));
    options.putAll(given);
    flags.setAll(options);
    return submitCommand(path(dialect.programs().get(0)), flags.words(), job.script());
  }

  public final SubmitResult submit(JobRequest job) {
    SubmitOutputParser outputParser = dialect.outputParser();
    CommandOutput output = commands.run(submitCommand(job), outputParser.waiting().asPredicate());
    return outputParser.judge(dialect.programs().get(0), output, job, refusedIn(output), settings);
  }

  /** Why jobs cannot be submitted from this machine, if that is so. */
  public final Optional<String> obstacle() {
    return dialect.programs().stream()
        .map(this::path)
        .filter(program -> SearchPath.find(program, commands.environment()).isEmpty())
        .findFirst()
        .map(
            program ->
                program.contains("/")
                    ? "%s is not a program on %s. Check executor.bin and executor.commands."
                        .formatted(program, ProcessId.hostName())
                    : "%s is not on PATH. Submit from a %s login node, set executor.bin, or use --executor local."
                        .formatted(program, dialect.title()));
  }

  /**
   * Why the jobs that this section of the settings describes could never be submitted, if that is
   * so.
   */
  public final Optional<String> refusal(
      String section, Resources resources, Optional<Duration> warning) {
    Resources sited = resources.withPlacement(resources.placement().on(settings));
    Set<String> flags = new TreeSet<>(sited.placement().options().keySet());
    flags.addAll(settings.get(SettingKeys.SUBMIT_OPTIONS).keySet());
    Optional<String> reserved =
        flags.stream()
            .filter(flag -> dialect.flags().reserved().contains(dialect.flags().canonical(flag)))
            .findFirst();
    return reserved
        .map("Flow sets or depends on the flag %s. Take it out of the options."::formatted)
        .or(
            () ->
                lacking(
                    SchedulerDialect.Feature.GANGS,
                    resources.gang().isPresent(),
                    "Flow runs a @Gang only on Slurm and locally."))
        .or(
            () ->
                lacking(
                    SchedulerDialect.Feature.QOS,
                    flags.contains(JobPlacement.QOS),
                    "It has no QoS. Leave qos out."))
        .or(
            () ->
                lacking(
                    SchedulerDialect.Feature.MAIL,
                    settings.find(SettingKeys.MAIL).isPresent(),
                    "Flow cannot ask it for mail. Leave executor.mail out."))
        .or(
            () ->
                lacking(
                    SchedulerDialect.Feature.WARNING,
                    warning.isPresent() && resources.timeLimit().isEmpty(),
                    "It sends no warning of its own, so a warning needs a time."))
        .or(() -> objection(sited))
        .map(why -> "%s cannot go to %s. %s".formatted(section, dialect.title(), why));
  }

  private Optional<String> lacking(SchedulerDialect.Feature feature, boolean needed, String why) {
    return needed && !dialect.has(feature) ? Optional.of(why) : Optional.empty();
  }

  protected final Settings settings() {
    return settings;
  }

  /** One of the scheduler's programs, as the settings say to call it. */
  protected final String path(String program) {
    return Optional.ofNullable(settings.get(SettingKeys.COMMANDS).get(program))
        .or(() -> settings.find(SettingKeys.BIN).map(folder -> folder + "/" + program))
        .orElse(program);
  }

  protected final CommandOutput run(String program, String... arguments) {
    return run(program, List.of(arguments));
  }

  protected final CommandOutput run(String program, List<String> arguments) {
    return commands.run(
        new SchedulerCommand(
            Stream.concat(Stream.of(path(program)), arguments.stream()).toList(), "", Map.of()),
        line -> false);
  }

  /**
   * Runs a program as often as it takes to give it all the ids after its first arguments, and not
   * at all for none.
   */
  protected final List<CommandOutput> runForEach(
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
   * Shell lines that give a job these variables as Flow has them, for a scheduler whose login shell
   * resets them.
   */
  protected final String restoring(String... variables) {
    return Stream.of(variables)
        .filter(commands.environment()::containsKey)
        .map(
            name ->
                "export %s=%s\n"
                    .formatted(
                        name, ShellQuoting.quote(commands.environment().getOrDefault(name, ""))))
        .collect(joining());
  }

  /** How the site wants memory asked for, if not in this scheduler's usual way. */
  protected final MemoryRequest memoryRequest(MemoryRequest usual) {
    return settings.find(SettingKeys.MEM_REQUEST).orElse(usual);
  }

  /** The figure in MiB to ask for; empty if none is to be. */
  protected final Optional<Long> mebibytes(Optional<Memory> mem, int cpus, MemoryRequest usual) {
    MemoryRequest request = memoryRequest(usual);
    return mem.filter(any -> request != MemoryRequest.NONE)
        .map(Memory::mebibytes)
        .map(total -> request == MemoryRequest.PER_CPU ? (total + cpus - 1) / cpus : total);
  }

  /** The address to send mail about a job to, if any; {@link #mailEvents} says about what. */
  protected final Optional<String> mailTo(JobRequest job) {
    return settings
        .find(SettingKeys.MAIL)
        .filter(any -> job.purpose() instanceof JobRequest.Work && !mailEvents().isEmpty());
  }

  protected final List<MailEvent> mailEvents() {
    return settings.get(SettingKeys.MAIL_ON);
  }
}
