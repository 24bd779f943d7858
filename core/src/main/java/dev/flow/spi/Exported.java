package dev.flow.spi;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Describes a generated {@link FlagKey} or {@link ResultKey} constant to the annotation processor,
 * which needs these facts to compile a workflow that includes the constant's workflow.
 */
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.FIELD)
public @interface Exported {
  /** The name of the flag or the task. */
  String name();

  /** Whether the flag's type is an {@code Optional}. */
  boolean optional() default false;

  /** The flag's default, if it has one. */
  String[] defaultValue() default {};

  /** The values that the flag allows; any if empty. */
  String[] choices() default {};

  /** Whether some task counts the flag's paths in its cache key by name only, not by content. */
  boolean byName() default false;

  /** The class that declares the task. */
  String owner() default "";

  /** The flags that the task depends on, directly or through other tasks. */
  String[] flags() default {};

  /**
   * The task's node in the graph, as JSON in pieces; empty if it was compiled before labels
   * existed.
   */
  String[] node() default {};
}
