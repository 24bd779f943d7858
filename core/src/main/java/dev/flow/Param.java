package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Adjusts the command-line flag that a task's parameter becomes. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.PARAMETER)
public @interface Param {
  /** The flag's name. By default {@code minQuality} is {@code --min-quality}. */
  String name() default "";

  /** One letter for a short form: {@code "q"} gives {@code -q}. */
  String shortName() default "";

  /** The help text; the parameter's Javadoc by default. */
  String help() default "";

  /**
   * The value to use when the flag is not given, written as on the command line. Without a default
   * the flag is required, unless the parameter is a boolean or an {@code Optional}.
   */
  String defaultValue() default "";

  /** The only values allowed. */
  String[] choices() default {};

  /** Whether the flag belongs to this task alone, as {@code --TASK-min-quality}. */
  boolean local() default false;

  /**
   * Whether a path counts in the cache key by its content as well as its name. Set this to false
   * for an output folder.
   */
  boolean content() default true;
}
