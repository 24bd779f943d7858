package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.internal.startup.Preloading;
import dev.flow.internal.text.Spelling;
import java.io.PrintWriter;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The {@code flow} command. */
@Command(
    name = "flow",
    description = "Runs typed Java workflows on this machine or on a cluster.",
    versionProvider = Installation.class,
    synopsisSubcommandLabel = "COMMAND",
    footer = "%nExit status: 0 success, 1 the run failed or was cancelled, 2 a wrong call.")
public final class Main {
  private static final List<Map.Entry<String, Class<?>>> COMMANDS =
      List.of(
          Map.entry("init", InitCommand.class),
          Map.entry("dag", DagCommand.class),
          Map.entry("describe", DescribeCommand.class),
          Map.entry("submit", SubmitCommand.class),
          Map.entry("call", CallCommand.class),
          Map.entry("status", StatusCommand.class),
          Map.entry("retry", RetryCommand.class),
          Map.entry("cancel", CancelCommand.class),
          Map.entry("answer", AnswerCommand.class),
          Map.entry("complete", CompleteCommand.class),
          Map.entry("runs", RunsCommand.class),
          Map.entry("logs", LogsCommand.class),
          Map.entry("result", ResultCommand.class),
          Map.entry("events", EventsCommand.class),
          Map.entry("ui", UiCommand.class),
          Map.entry("report", ReportCommand.class),
          Map.entry("config", ConfigCommand.class),
          Map.entry("doctor", DoctorCommand.class),
          Map.entry("gc", GcCommand.class),
          Map.entry("completion", CompletionCommand.class));

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  private Main() {}

  /** Runs one command, and ends the process with its exit status. */
  public static void main(String[] args) {
    Preloading.start();
    // No flag has these types, and picocli would load them all to offer their converters.
    System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    CommandLine flow = command(List.of(args));
    int status = ExitStatus.RUN_FAILED;
    try {
      status = isLegible(args) ? afterOutput(flow.execute(args)) : reportLocale();
    } finally {
      Terminal.OUT.flush();
      Interruption.release(status);
    }
    System.exit(status);
  }

  /**
   * Reading a command's annotations takes a while, so when it is clear which is wanted, only that
   * one is.
   */
  static CommandLine command(List<String> args) {
    CommandLine flow = new CommandLine(new Main());
    String wanted = args.isEmpty() ? "" : args.get(0);
    boolean alone = COMMANDS.stream().anyMatch(command -> command.getKey().equals(wanted));
    COMMANDS.stream()
        .filter(command -> !alone || command.getKey().equals(wanted))
        .forEach(command -> flow.addSubcommand(command.getValue()));
    if (!alone) {
      flow.addSubcommand(CommandLine.HelpCommand.class);
    }
    // Their other flags are known only once the workflow has been found.
    Stream.of("submit", "call")
        .flatMap(name -> Stream.ofNullable(flow.getSubcommands().get(name)))
        .forEach(command -> command.setUnmatchedArgumentsAllowed(true));
    return configure(flow);
  }

  /**
   * Java has replaced whatever the locale has no character for. The launcher sees to a locale that
   * has them all.
   */
  private static boolean isLegible(String[] args) {
    return System.getProperty("sun.jnu.encoding", "").equals("UTF-8")
        || Stream.concat(Stream.of(args), Stream.of(System.getProperty("user.dir")))
            .noneMatch(text -> text.contains("\uFFFD"));
  }

  private static int afterOutput(int status) {
    Terminal.OUT.flush();
    Optional<String> failure = Terminal.outputFailure();
    failure.ifPresent(
        why ->
            Terminal.error(
                "cannot write to standard output: %s. Send it elsewhere.".formatted(why)));
    return failure.isPresent() && status == ExitStatus.SUCCESS ? ExitStatus.WRONG_CALL : status;
  }

  private static int reportLocale() {
    Terminal.error(
        "an argument or the current directory has characters that this locale lacks. Set LC_ALL=C.UTF-8.");
    return ExitStatus.WRONG_CALL;
  }

  static CommandLine configure(CommandLine command) {
    return command
        .setExpandAtFiles(false)
        .setPosixClusteredShortOptionsAllowed(false)
        .setInterpolateVariables(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(28)
        .setOut(new PrintWriter(Terminal.OUT, true, UTF_8))
        .setErr(new PrintWriter(Terminal.ERR, true, UTF_8))
        .setParameterExceptionHandler((e, args) -> reportMisuse(e))
        .setExecutionExceptionHandler(
            (e, failed, parsed) -> {
              if (!(e instanceof FlowException)) {
                throw e;
              } else if (Terminal.OUT.checkError()) {
                // It has stopped for want of a place to write, which is judged at the end.
                return ExitStatus.SUCCESS;
              }
              Terminal.error(String.valueOf(e.getMessage()));
              return ExitStatus.WRONG_CALL;
            });
  }

  private static int reportMisuse(ParameterException e) {
    CommandSpec command = e.getCommandLine().getCommandSpec();
    String advice = "See " + command.qualifiedName() + " --help.";
    if (e instanceof CommandLine.UnmatchedArgumentException unmatched
        && !unmatched.getUnmatched().isEmpty()) {
      String typed = unmatched.getUnmatched().get(0).replaceFirst("=.*", "");
      Collection<String> known =
          typed.startsWith("-") ? command.optionsMap().keySet() : command.subcommands().keySet();
      String kind = typed.startsWith("-") ? "flag" : known.isEmpty() ? "argument" : "command";
      String otherwise =
          command.userObject() instanceof RetryCommand ? RetryCommand.KEEPS + " " : "";
      String hint =
          Spelling.closest(typed, known).map("Did you mean %s? "::formatted).orElse(otherwise);
      Terminal.error("unknown %s %s. %s%s".formatted(kind, typed, hint, advice));
    } else {
      Terminal.error(
          String.valueOf(e.getMessage()).replaceFirst("^Error: ", "").replaceFirst("\\.?$", ". ")
              + advice);
    }
    return ExitStatus.WRONG_CALL;
  }
}
