package dev.flow.internal.executor.flux;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Parses the output of {@code flux jobs}. */
final class FluxStatusParser {
  /** The arguments that list all the user's jobs that have been active in the last hour. */
  static final List<String> JOBS_ARGUMENTS =
      List.of(
          "jobs",
          "--since=-1h",
          "--count=0",
          "--no-header",
          "--color=never",
          "--format={id.f58}|{status}|{returncode}|{urgency}|{exception.type}|{sched.reason_pending}|{name}");

  private static final Pattern LINE =
      Pattern.compile(
          "[f\u0192](\\w+)\\|(\\w+)\\|(-?\\d{1,3})?\\|(\\d*)\\|([^|]*)\\|([^|]*)\\|(.*?)(?:\\[(\\d{1,9})])?");
  private static final Map<String, TerminationReason> REASONS_BY_EXCEPTION_TYPE =
      Map.of(
          "timeout", TerminationReason.TIMEOUT,
          "cancel", TerminationReason.CANCELLED,
          "preempt", TerminationReason.PREEMPTED,
          "node-failure", TerminationReason.NODE_FAILED,
          "alloc", TerminationReason.UNSATISFIABLE,
          "exec", TerminationReason.NOT_LAUNCHED,
          "prolog", TerminationReason.NOT_LAUNCHED);

  private FluxStatusParser() {}

  static List<JobStatus> parse(String output) {
    return CommandOutput.matchingLines(LINE, output)
        .map(
            line ->
                new JobStatus(
                    line.group(7),
                    "f" + line.group(1),
                    Optional.ofNullable(line.group(8)).map(Integer::valueOf),
                    phase(line)))
        .toList();
  }

  private static JobStatus.Phase phase(MatchResult line) {
    return switch (line.group(2)) {
      case "NEW", "DEPEND", "PRIORITY", "SCHED" -> pendingPhase(line.group(4), line.group(6));
      case "COMPLETED" -> new JobStatus.Ended(Optional.empty(), 0);
      case "FAILED", "CANCELED", "TIMEOUT" -> {
        int code = Optional.ofNullable(line.group(3)).map(Integer::valueOf).orElse(0);
        yield new JobStatus.Ended(
            Optional.ofNullable(REASONS_BY_EXCEPTION_TYPE.get(line.group(5))),
            code < 0 ? 128 - code : code);
      }
      default -> new JobStatus.Running();
    };
  }

  private static JobStatus.Pending pendingPhase(String urgency, String reason) {
    if (urgency.equals("0")) {
      return JobStatus.Pending.because("held", true);
    }
    return reason.isEmpty()
        ? JobStatus.Pending.WITHOUT_REASON
        : JobStatus.Pending.because(reason, false);
  }
}
