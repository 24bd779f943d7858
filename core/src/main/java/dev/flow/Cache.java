package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Tunes when a task's earlier results are reused. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.METHOD)
public @interface Cache {
  /** Results of other runs that are older than this, such as {@code 12h}, are not reused. */
  String maxAge() default "";

  /** Parameters that do not affect the result, such as a verbosity level. */
  String[] ignore() default {};

  /** Whether editing the code that the task reaches reruns it. */
  boolean code() default true;

  /** Names a method of the workflow that takes an earlier result and says if it is still good. */
  String verify() default "";

  /** Stands in for the workflow's name in the key, so that workflows can share results. */
  String namespace() default "";
}
