package dev.flow.data;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes the files of a task's result appear below the folder {@code publish.dir}. On a record
 * component, it covers that component's files, and wins over the annotation of the task or of an
 * enclosing component. It is in no cache key.
 *
 * <p>Both attributes are templates: text with {@code {task}} and {@linkplain Label labels} in
 * braces, as in {@code "qc/{sample}"}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.METHOD, ElementType.RECORD_COMPONENT})
public @interface Publish {
  /** The folder. By default it is {@code {task}}, and then a folder for each label of the call. */
  String value() default "";

  /** The name of the published file. By default a file keeps its own name. */
  String as() default "";
}
