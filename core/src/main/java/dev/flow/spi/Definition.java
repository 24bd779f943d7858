package dev.flow.spi;

import java.util.List;

/** A compiled workflow. For class {@code X} the processor writes one as {@code XFlow}. */
public interface Definition {
  /** The resource folder with one file per workflow class, which names its definition. */
  String INDEX = "META-INF/flow/";

  /** The tasks and their wiring. */
  Graph graph();

  /** The flags that the tasks take, in order of first use. */
  List<Flag> flags();

  /** The way to execute the named task. */
  TaskCode<?> code(String task);

  /** What the named task says of itself. */
  Signature signature(String task);

  /** The workflows that it includes. */
  List<Inclusion> inclusions();
}
