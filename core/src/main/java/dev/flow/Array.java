package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Makes a method a task with one call per element. Add {@link Job} to set its resources. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Array {
  /** The most calls that run at once; no limit by default. */
  int parallel() default 0;

  /**
   * The calls that one allocation runs in a row, with {@code time} for each. By default short calls
   * pack themselves, which 1 turns off. Locally, the most that a worker is handed at once.
   */
  int batch() default 0;

  /** The share of calls, from 0 to 1, that must succeed. A gather gets those that did. */
  double minSuccess() default 1;

  /** Whether several fanned parameters give every combination instead of being zipped. */
  boolean cross() default false;
}
