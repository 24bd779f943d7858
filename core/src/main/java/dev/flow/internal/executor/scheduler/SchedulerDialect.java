package dev.flow.internal.executor.scheduler;

import dev.flow.internal.settings.ExecutorKind;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The fixed facts about a kind of scheduler: its programs, flag syntax, messages and features.
 *
 * @param displayName the scheduler's name in messages
 * @param programs the programs that Flow requires; the first submits jobs
 * @param jobIdVariable the environment variable that is set inside a job
 * @param variablesToRemove matches the environment variables to hide from the programs: those that
 *     describe the job that Flow itself may be running in, and those that change the programs'
 *     output
 */
public record SchedulerDialect(
    ExecutorKind kind,
    String displayName,
    List<String> programs,
    String jobIdVariable,
    Pattern variablesToRemove,
    FlagSyntax flags,
    SubmitOutputParser outputParser,
    Set<Feature> features) {
  /** A feature that only some schedulers have. */
  public enum Feature {
    /** Limits how many indices of an array run at once. */
    THROTTLE,
    /** Signals a job before its time limit. */
    WARNING,
    GANGS,
    MAIL,
    QOS
  }

  /** The program that lists the queue. */
  public String queueProgram() {
    return programs.get(Math.min(1, programs.size() - 1));
  }

  public boolean has(Feature feature) {
    return features.contains(feature);
  }
}
