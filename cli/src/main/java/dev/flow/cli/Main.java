package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.cli.view.Terminal;
import dev.flow.run.Flow;
import java.io.PrintWriter;
import java.util.Collection;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The {@code flow} command. */
@Command(
    name = "flow",
    description = "Runs typed Java workflows on this machine or on a Slurm cluster.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      DagCommand.class, SubmitCommand.class, StatusCommand.class, RetryCommand.class,
          CancelCommand.class,
      RunsCommand.class, LogsCommand.class, ResultCommand.class, GcCommand.class,
          CommandLine.HelpCommand.class
    },
    footer = "%nExit status: 0 success, 1 the run failed or was cancelled, 2 a wrong call.")
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  private Main() {}

  /** Runs one command, and ends the process with its exit status. */
  public static void main(String[] args) {
    CommandLine flow = configure(new CommandLine(new Main()));
    // Its other flags are known only once the workflow has been found.
    requireNonNull(flow.getSubcommands().get("submit")).setUnmatchedArgumentsAllowed(true);
    int status = ExitStatus.RUN_FAILED;
    try {
      status = flow.execute(args);
    } finally {
      Terminal.OUT.flush();
      Interruption.release(status);
    }
    System.exit(status);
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
      String hint = Flow.closest(typed, known).map("Did you mean %s? "::formatted).orElse("");
      Terminal.error("unknown %s %s. %s%s".formatted(kind, typed, hint, advice));
    } else {
      Terminal.error(
          String.valueOf(e.getMessage()).replaceFirst("^Error: ", "").replaceFirst("\\.?$", ". ")
              + advice);
    }
    return ExitStatus.WRONG_CALL;
  }
}
