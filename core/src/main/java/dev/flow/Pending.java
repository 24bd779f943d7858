package dev.flow;

/**
 * A result that something outside the run is to give. The task hands the token over and returns
 * this object, which frees its allocation.
 *
 * @param <T> the type of the result
 */
// T is what the processor takes for the type of the task's result.
@SuppressWarnings("UnusedTypeParameter")
public interface Pending<T> {
  /** The secret that {@code flow complete} takes. */
  String token();
}
