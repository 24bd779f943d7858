package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Sets a workflow's name, and defaults for its tasks. This annotation is optional: any class with
 * {@link Job} or {@link Array} methods is a workflow.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE)
public @interface Workflow {
  /** The name in run ids and cache keys. By default {@code LineCount} is {@code line-count}. */
  String name() default "";

  /** The default of {@link Job#inWorkDir()} for this class's tasks, but not for included tasks. */
  boolean inWorkDir() default false;
}
