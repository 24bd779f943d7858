package dev.flow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Lets a workflow's values hold classes that Flow does not know and that you cannot annotate. */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE)
@Repeatable(JacksonModule.All.class)
public @interface JacksonModule {
  /** A module with a constructor that takes nothing. */
  Class<? extends com.fasterxml.jackson.databind.Module> value();

  /** The classes that it writes and reads. */
  Class<?>[] types();

  /** Holds the annotations of a class that has several. */
  @Documented
  @Retention(RetentionPolicy.CLASS)
  @Target(ElementType.TYPE)
  @interface All {
    /** In the order of the source. */
    JacksonModule[] value();
  }
}
