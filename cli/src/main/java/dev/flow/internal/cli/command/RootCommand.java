package dev.flow.internal.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.InstallationLocator;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.internal.text.DidYouMean;
import java.io.PrintWriter;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** Reads the command line, runs the subcommand that it names, and reports errors. */
@Command(
    name = "flow",
    description = "Runs typed Java workflows on this machine or on a cluster.",
    versionProvider = InstallationLocator.class,
    synopsisSubcommandLabel = "COMMAND",
    footer = "%nExit status: 0 success, 1 the run failed or was cancelled, 2 a wrong call.")
public final class RootCommand {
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

  private RootCommand() {}

  /** Runs the command that the arguments name, and returns its exit status. */
  public static int run(CommandContext context, String... args) {
    Terminal terminal = context.terminal();
    CommandLine flow = command(context, List.of(args));
    int status = ExitStatus.RUN_FAILED;
    try {
      status =
          isDecodedWithoutLoss(args)
              ? checkOutputFailure(terminal, flow.execute(args))
              : reportLocaleError(terminal);
    } finally {
      terminal.out().flush();
      context.interruptHandler().commandFinished(status);
    }
    return status;
  }

  /**
   * Builds the command-line parser. Reading a subcommand's annotations is slow, so if the first
   * argument names a subcommand, only that subcommand is registered.
   */
  static CommandLine command(CommandContext context, List<String> args) {
    CommandLine flow = new CommandLine(new RootCommand());
    List<Subcommand> all = List.of(Subcommand.values());
    List<Subcommand> requested =
        all.stream().filter(each -> args.indexOf(each.commandName()) == 0).toList();
    for (Subcommand each : requested.isEmpty() ? all : requested) {
      flow.addSubcommand(
          new CommandLine(each.create(context))
              .setUnmatchedArgumentsAllowed(each.takesWorkflowFlags()));
    }
    if (requested.isEmpty()) {
      flow.addSubcommand(CommandLine.HelpCommand.class);
    }
    return configure(flow, context.terminal());
  }

  /**
   * Whether the arguments and the working directory were decoded without loss. Java substitutes
   * U+FFFD for bytes that the locale cannot decode. The launcher script prevents that by switching
   * an ASCII locale to UTF-8.
   */
  private static boolean isDecodedWithoutLoss(String[] args) {
    return System.getProperty("sun.jnu.encoding", "").equals("UTF-8")
        || Stream.concat(Stream.of(args), Stream.of(System.getProperty("user.dir")))
            .noneMatch(text -> text.contains("\uFFFD"));
  }

  private static int checkOutputFailure(Terminal terminal, int status) {
    terminal.out().flush();
    Optional<String> failure = terminal.outputFailure();
    failure.ifPresent(
        reason ->
            terminal.error(
                "cannot write to standard output: %s. Send it elsewhere.".formatted(reason)));
    return failure.isPresent() && status == ExitStatus.SUCCESS ? ExitStatus.USAGE_ERROR : status;
  }

  private static int reportLocaleError(Terminal terminal) {
    terminal.error(
        "an argument or the current directory has characters that this locale lacks. Set LC_ALL=C.UTF-8.");
    return ExitStatus.USAGE_ERROR;
  }

  static CommandLine configure(CommandLine command, Terminal terminal) {
    return command
        .setExpandAtFiles(false)
        .setPosixClusteredShortOptionsAllowed(false)
        .setInterpolateVariables(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(28)
        .setOut(new PrintWriter(terminal.out(), true, UTF_8))
        .setErr(new PrintWriter(terminal.err(), true, UTF_8))
        .setParameterExceptionHandler((e, args) -> reportUsageError(e, terminal))
        .setExecutionExceptionHandler(
            (e, failed, parsed) -> {
              if (!(e instanceof FlowException)) {
                throw e;
              } else if (terminal.out().checkError()) {
                // The command stopped because stdout cannot be written. checkOutputFailure decides
                // afterwards whether that is an error.
                return ExitStatus.SUCCESS;
              }
              terminal.error(String.valueOf(e.getMessage()));
              return ExitStatus.USAGE_ERROR;
            });
  }

  private static int reportUsageError(ParameterException e, Terminal terminal) {
    CommandSpec command = e.getCommandLine().getCommandSpec();
    String advice = "See " + command.qualifiedName() + " --help.";
    if (e instanceof CommandLine.UnmatchedArgumentException unmatched
        && !unmatched.getUnmatched().isEmpty()) {
      String typed = unmatched.getUnmatched().get(0).replaceFirst("=.*", "");
      Collection<String> known =
          typed.startsWith("-") ? command.optionsMap().keySet() : command.subcommands().keySet();
      String kind = typed.startsWith("-") ? "flag" : known.isEmpty() ? "argument" : "command";
      String fallbackHint =
          command.userObject() instanceof RetryCommand ? RetryCommand.KEPT_SETTINGS_HINT + " " : "";
      String hint =
          DidYouMean.closest(typed, known).map("Did you mean %s? "::formatted).orElse(fallbackHint);
      terminal.error("unknown %s %s. %s%s".formatted(kind, typed, hint, advice));
    } else {
      terminal.error(
          String.valueOf(e.getMessage()).replaceFirst("^Error: ", "").replaceFirst("\\.?$", ". ")
              + advice);
    }
    return ExitStatus.USAGE_ERROR;
  }
}
