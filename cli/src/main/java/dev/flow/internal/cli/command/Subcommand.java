package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import java.util.Locale;
import java.util.concurrent.Callable;

/** The subcommands of {@code flow}, in the order in which the help lists them. */
enum Subcommand {
  INIT,
  DAG,
  DESCRIBE,
  SUBMIT,
  CALL,
  STATUS,
  RETRY,
  CANCEL,
  ANSWER,
  COMPLETE,
  RUNS,
  LOGS,
  RESULT,
  WHY,
  SHELL,
  EVENTS,
  UI,
  REPORT,
  CONFIG,
  DOCTOR,
  DU,
  GC,
  COMPLETION;

  String commandName() {
    return name().toLowerCase(Locale.ROOT);
  }

  /**
   * Whether the subcommand also takes a workflow's flags, which are unknown until the workflow has
   * been loaded.
   */
  boolean takesWorkflowFlags() {
    return this == SUBMIT || this == CALL;
  }

  /**
   * Creates the command. A switch is used instead of a table of constructors, so that only the
   * requested command's class is loaded.
   */
  Callable<Integer> create(CommandContext context) {
    return switch (this) {
      case INIT -> new InitCommand(context);
      case DAG -> new DagCommand(context);
      case DESCRIBE -> new DescribeCommand(context);
      case SUBMIT -> new SubmitCommand(context);
      case CALL -> new CallCommand(context);
      case STATUS -> new StatusCommand(context);
      case RETRY -> new RetryCommand(context);
      case CANCEL -> new CancelCommand(context);
      case ANSWER -> new AnswerCommand(context);
      case COMPLETE -> new CompleteCommand(context);
      case RUNS -> new RunsCommand(context);
      case LOGS -> new LogsCommand(context);
      case RESULT -> new ResultCommand(context);
      case WHY -> new WhyCommand(context);
      case SHELL -> new ShellCommand(context);
      case EVENTS -> new EventsCommand(context);
      case UI -> new UiCommand(context);
      case REPORT -> new ReportCommand(context);
      case CONFIG -> new ConfigCommand(context);
      case DOCTOR -> new DoctorCommand(context);
      case DU -> new DuCommand(context);
      case GC -> new GcCommand(context);
      case COMPLETION -> new ShellCompletionCommand(context);
    };
  }
}
