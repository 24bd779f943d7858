package dev.flow;

/**
 * A result that an external system will supply later. The task gets this object from {@link
 * Context#pending()}, sends its token to that system, and returns the object. Returning frees the
 * task's allocation.
 *
 * @param <T> the type of the result
 */
// The annotation processor reads T as the type of the task's result.
@SuppressWarnings("UnusedTypeParameter")
public interface Pending<T> {
  /** The secret token that the external system passes to {@code flow complete}. */
  String token();
}
