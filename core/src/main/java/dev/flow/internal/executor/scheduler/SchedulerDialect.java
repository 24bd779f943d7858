package dev.flow.internal.executor.scheduler;

import dev.flow.internal.settings.ExecutorKind;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * What there is to know about a scheduler without asking it.
 *
 * @param title its name for people
 * @param programs those that Flow cannot do without; the first submits
 * @param foreignVariables matches what describes the job that Flow itself may be running in, or
 *     changes what commands print
 */
public record SchedulerDialect(
    ExecutorKind kind,
    String title,
    List<String> programs,
    Pattern foreignVariables,
    FlagSyntax flags,
    SubmitOutputParser outputParser,
    Set<Feature> features) {
  /** What not every scheduler can do. */
  public enum Feature {
    /** Limits how many indices of an array run at once. */
    THROTTLE,
    /** Signals a job before its end. */
    WARNING,
    GANGS,
    MAIL,
    QOS
  }

  /** The one that lists the queue. */
  public String queueProgram() {
    return programs.get(Math.min(1, programs.size() - 1));
  }

  public boolean has(Feature feature) {
    return features.contains(feature);
  }
}
