package dev.flow.spi;

import dev.flow.Context;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A task's method, ready to be called without reflection.
 *
 * @param verifier confirms an earlier result, if the task has such a method
 */
public record TaskCode<T>(ValueType<T> returns, Invoker invoker, Optional<Verifier<T>> verifier) {

  /** Calls the method. */
  @FunctionalInterface
  public interface Invoker {
    /**
     * Takes the arguments in the order of {@link Task#inputs()}, and returns the value, or a {@code
     * Call} or {@code Pending} for it.
     */
    @Nullable Object invoke(Values arguments, Context context) throws Throwable;
  }

  /** Calls the method that {@code @Cache(verify)} names. */
  @FunctionalInterface
  public interface Verifier<T> {
    /** Whether the result is still good. */
    boolean accepts(@Nullable T earlier) throws Throwable;
  }
}
