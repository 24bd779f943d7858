package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import java.util.Locale;
import java.util.concurrent.Callable;

/** The commands, in the order of the help. */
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
  EVENTS,
  UI,
  REPORT,
  CONFIG,
  DOCTOR,
  GC,
  COMPLETION;

  String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Such flags are known only once the workflow has been found. */
  boolean takesWorkflowFlags() {
    return this == SUBMIT || this == CALL;
  }

  /** A switch, and no table of constructors, so that only the class that is wanted is loaded. */
  Callable<Integer> create(CommandContext invocation) {
    return switch (this) {
      case INIT -> new InitCommand(invocation);
      case DAG -> new DagCommand(invocation);
      case DESCRIBE -> new DescribeCommand(invocation);
      case SUBMIT -> new SubmitCommand(invocation);
      case CALL -> new CallCommand(invocation);
      case STATUS -> new StatusCommand(invocation);
      case RETRY -> new RetryCommand(invocation);
      case CANCEL -> new CancelCommand(invocation);
      case ANSWER -> new AnswerCommand(invocation);
      case COMPLETE -> new CompleteCommand(invocation);
      case RUNS -> new RunsCommand(invocation);
      case LOGS -> new LogsCommand(invocation);
      case RESULT -> new ResultCommand(invocation);
      case EVENTS -> new EventsCommand(invocation);
      case UI -> new UiCommand(invocation);
      case REPORT -> new ReportCommand(invocation);
      case CONFIG -> new ConfigCommand(invocation);
      case DOCTOR -> new DoctorCommand(invocation);
      case GC -> new GcCommand(invocation);
      case COMPLETION -> new CompletionCommand(invocation);
    };
  }
}
