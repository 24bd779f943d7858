/** Starts, watches, retries and cancels runs. Start from {@link dev.flow.run.Flow}. */
@NullMarked
package dev.flow.run;

import org.jspecify.annotations.NullMarked;
