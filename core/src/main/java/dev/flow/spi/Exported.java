package dev.flow.spi;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * On a generated key: what the processor has to know of it, to compile a workflow that includes it.
 */
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.FIELD)
public @interface Exported {
  /** Of the flag or the task. */
  String name();

  /** Whether the flag's type is an {@code Optional}. */
  boolean optional() default false;

  /** The flag's default, if it has one. */
  String[] defaultValue() default {};

  /** The values that the flag allows; any if empty. */
  String[] choices() default {};

  /** Whether a task takes the flag's paths by their names alone. */
  boolean byName() default false;

  /** The class that declares the task. */
  String owner() default "";

  /** The flags that the task depends on, itself or through other tasks. */
  String[] flags() default {};
}
