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
  /** The workflow class to include. */
  Class<?> value();

  /** The prefix for the names of the included tasks and flags; by default, that workflow's name. */
  String prefix() default "";

  /**
   * Connects flags of the included workflow to other sources. {@code "reads = trim"} gives the flag
   * {@code reads} the result of the task {@code trim}, and {@code "reads = a, b"} the results of
   * several tasks. {@code "limit = --most"} gives the flag {@code limit} the value of your
   * workflow's flag {@code --most}, which need not be used anywhere else.
   */
  String[] inputs() default {};

  /** Holds the {@code @Include} annotations of a class that has several. */
  @Documented
  @Retention(RetentionPolicy.CLASS)
  @Target(ElementType.TYPE)
  @interface All {
    /** The annotations, in source order. */
    Include[] value();
  }
}
