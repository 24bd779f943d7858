package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Registers a Jackson module, so that a workflow's values can hold classes that Flow does not
 * support and that you cannot annotate.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE)
@Repeatable(JacksonModule.All.class)
public @interface JacksonModule {
  /** The module's class, which needs a constructor without parameters. */
  Class<? extends com.fasterxml.jackson.databind.Module> value();

  /** The classes that the module writes and reads. */
  Class<?>[] types();

  /** Holds the {@code @JacksonModule} annotations of a class that has several. */
  @Documented
  @Retention(RetentionPolicy.CLASS)
  @Target(ElementType.TYPE)
  @interface All {
    /** The annotations, in source order. */
    JacksonModule[] value();
  }
}
