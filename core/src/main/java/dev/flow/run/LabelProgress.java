package dev.flow.run;

import dev.flow.State;
import java.util.Map;
import java.util.Optional;

/** How far the calls that share one value of a label have got, across all the tasks of a run. */
public final class LabelProgress {
  private final String value;
  private final State state;
  private final Map<State, Integer> calls;
  private final Optional<String> task;
  private final Optional<Failure> firstFailure;

  LabelProgress(
      String value,
      State state,
      Map<State, Integer> calls,
      Optional<String> task,
      Optional<Failure> firstFailure) {
    this.value = value;
    this.state = state;
    this.calls = calls;
    this.task = task;
    this.firstFailure = firstFailure;
  }

  /** The label's value, as text. */
  public String value() {
    return value;
  }

  /**
   * {@code FAILED} if any of the calls has failed, and {@code SUCCEEDED} if all have succeeded.
   * Otherwise it is the state of the most active call.
   */
  public State state() {
    return state;
  }

  /** How many of the calls that are known so far are in each state, without zeros. */
  public Map<State, Integer> calls() {
    return calls;
  }

  /** The first task in which a call is in that {@link #state}; empty if all have succeeded. */
  public Optional<String> task() {
    return task;
  }

  /** The first of the calls that has failed, upstream before downstream. */
  public Optional<Failure> firstFailure() {
    return firstFailure;
  }
}
