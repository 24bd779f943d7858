package dev.flow.internal.executor.flux;

import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.executor.scheduler.Fate;
import dev.flow.internal.executor.scheduler.Output;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Reads what {@code flux jobs} says. */
final class FluxQueue {
  /** Asks for all the user's jobs that have been active in the last hour. */
  static final List<String> JOBS =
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
  private static final Map<String, Fate> EXCEPTIONS =
      Map.of(
          "timeout", Fate.TIMEOUT,
          "cancel", Fate.CANCELLED,
          "preempt", Fate.PREEMPTED,
          "node-failure", Fate.NODE_FAILED,
          "alloc", Fate.UNSATISFIABLE,
          "exec", Fate.NOT_LAUNCHED,
          "prolog", Fate.NOT_LAUNCHED);

  private FluxQueue() {}

  static List<Allocation> parse(String output) {
    return Output.lines(LINE, output)
        .map(
            line ->
                new Allocation(
                    line.group(7),
                    "f" + line.group(1),
                    Optional.ofNullable(line.group(8)).map(Integer::valueOf),
                    phase(line)))
        .toList();
  }

  private static Allocation.Phase phase(MatchResult line) {
    return switch (line.group(2)) {
      case "NEW", "DEPEND", "PRIORITY", "SCHED" -> waiting(line.group(4), line.group(6));
      case "COMPLETED" -> new Allocation.Ended(Optional.empty(), 0);
      case "FAILED", "CANCELED", "TIMEOUT" -> {
        int code = Optional.ofNullable(line.group(3)).map(Integer::valueOf).orElse(0);
        yield new Allocation.Ended(
            Optional.ofNullable(EXCEPTIONS.get(line.group(5))), code < 0 ? 128 - code : code);
      }
      default -> new Allocation.Running();
    };
  }

  private static Allocation.Pending waiting(String urgency, String reason) {
    if (urgency.equals("0")) {
      return Allocation.Pending.because("held", true);
    }
    return reason.isEmpty()
        ? Allocation.Pending.IN_TURN
        : Allocation.Pending.because(reason, false);
  }
}
