package dev.flow.internal.cache;

import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import java.util.List;

/** What the cache needs to know about a call, besides its key. */
public interface CallToLookUp {
  /** What the user has said about this one call, as opposed to its whole task. */
  enum Rule {
    USUAL,
    /** It takes no result from other runs. */
    FORCED,
    /** It may reuse a result, but not execute. */
    HELD
  }

  int index();

  /** The arguments that differ from call to call. */
  List<Value> fanned();

  Labels labels();

  Rule rule();
}
