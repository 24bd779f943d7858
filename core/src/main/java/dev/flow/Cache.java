package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Controls when Flow reuses a task's earlier results. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Cache {
  /** The maximum age, such as {@code 12h}, at which a result from another run is still reused. */
  String maxAge() default "";

  /**
   * Parameters to leave out of the cache key because they do not affect the result, such as a
   * verbosity level.
   */
  String[] ignore() default {};

  /** Whether the task runs again when you edit its method, or other source code that it uses. */
  boolean code() default true;

  /**
   * The name of a method of the workflow that takes a cached result, and returns true if that
   * result may still be used.
   */
  String verify() default "";

  /** Replaces the workflow's name in the cache key, so that several workflows can share results. */
  String namespace() default "";
}
