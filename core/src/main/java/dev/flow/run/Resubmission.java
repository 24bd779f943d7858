package dev.flow.run;

import dev.flow.internal.store.Plan;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;

/**
 * An immutable request to retry a run that has ended or stalled. Each method returns a new request.
 */
public final class Resubmission {
  private final Run run;
  private final Optional<Program> program;
  private final Set<String> tasks;
  private final boolean verify;

  private Resubmission(Run run, Optional<Program> program, Set<String> tasks, boolean verify) {
    this.run = run;
    this.program = program;
    this.tasks = tasks;
    this.verify = verify;
  }

  /** Requests a retry of all of the run's tasks, with its stored code. */
  public static Resubmission of(Run run) {
    return new Resubmission(run, Optional.empty(), Set.of(), true);
  }

  /** Retries with newly built code. Results that still match are kept. */
  public Resubmission withCode(Program rebuilt) {
    return new Resubmission(run, Optional.of(rebuilt), tasks, verify);
  }

  /**
   * Lets only these tasks execute, along with their upstream and downstream tasks. An empty
   * collection means all tasks. {@code TASK:SELECTOR}, as in {@code align:sample=P1T}, lets only
   * some calls execute.
   */
  public Resubmission only(Collection<String> chosen) {
    return new Resubmission(run, program, Set.copyOf(chosen), verify);
  }

  /** Sets whether earlier results are verified before they are reused. The default is true. */
  public Resubmission verifying(boolean checked) {
    return new Resubmission(run, program, tasks, checked);
  }

  Run run() {
    return run;
  }

  /** Returns the new code, if any, restricted to a single task if the earlier code was. */
  Optional<Program> programRestrictedLike(Plan.Code earlier) {
    return program.map(fullProgram -> fullProgram.restrictedLike(earlier));
  }

  Set<String> tasks() {
    return tasks;
  }

  boolean verify() {
    return verify;
  }
}
