package dev.flow.run;

import dev.flow.internal.store.Plan;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;

/**
 * A request to retry a run that has ended or stalled. It never changes: each method returns a new
 * one.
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

  /** For all of its tasks, with the code that it has kept. */
  public static Resubmission of(Run run) {
    return new Resubmission(run, Optional.empty(), Set.of(), true);
  }

  /** With newly built code. Results that still match are kept. */
  public Resubmission withCode(Program rebuilt) {
    return new Resubmission(run, Optional.of(rebuilt), tasks, verify);
  }

  /**
   * Lets only these tasks execute, with what they need and what needs them; all if there are none.
   */
  public Resubmission only(Collection<String> chosen) {
    return new Resubmission(run, program, Set.copyOf(chosen), verify);
  }

  /** Whether earlier results are checked before they are used, as by default they are. */
  public Resubmission verifying(boolean checked) {
    return new Resubmission(run, program, tasks, checked);
  }

  Run run() {
    return run;
  }

  /** Any new code, cut down to one task if the earlier code was. */
  Optional<Program> programLike(Plan.Code earlier) {
    return program.map(whole -> whole.scopedLike(earlier));
  }

  Set<String> tasks() {
    return tasks;
  }

  boolean verify() {
    return verify;
  }
}
