package dev.flow.data;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Lets Flow delete the files of a task's result, or of one component of it, once no call of the run
 * needs them. Only files in the call's own work folder are deleted, and the result stays cached.
 * The setting {@code files.keep_temporary} keeps the files.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.METHOD, ElementType.RECORD_COMPONENT})
public @interface Temporary {}
