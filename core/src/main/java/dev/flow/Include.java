package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Adds the tasks of another workflow, from source or from a jar. With the prefix {@code raw}, its
 * task {@code count} is {@code raw.count}, and its flag {@code --limit} is {@code --raw-limit}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE)
@Repeatable(Include.All.class)
public @interface Include {
  /** The workflow. */
  Class<?> value();

  /** Goes before the names of its tasks and flags. Default: the workflow's name. */
  String prefix() default "";

  /**
   * What its flags take instead of a value of their own: {@code "reads = trim"} for the result of a
   * task, {@code "reads = a, b"} for those of several, or {@code "limit = --most"} for a flag of
   * this workflow, which need not be used anywhere else.
   */
  String[] inputs() default {};

  /** Holds the annotations of a class that has several. */
  @Documented
  @Retention(RetentionPolicy.CLASS)
  @Target(ElementType.TYPE)
  @interface All {
    /** In the order of the source. */
    Include[] value();
  }
}
