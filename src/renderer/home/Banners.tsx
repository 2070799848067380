import { ShieldAlert, ShieldQuestion, WifiOff } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, Connection, EarlierOwnKey, LogStatus } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import type { Notice } from '../../core/text/notice.ts';
import { tell } from '../bridge.ts';
import { describeFailure, describeLogProblem, describeRefusal, isAlarming } from '../text/describe.ts';

function Banner({
  notice,
  isAlarm,
  children,
}: {
  notice: Notice;
  isAlarm: boolean;
  children?: ReactNode;
}): ReactNode {
  const Icon = isAlarm ? ShieldAlert : ShieldQuestion;
  return (
    <div className={isAlarm ? 'banner danger' : 'banner'} role="alert">
      <Icon aria-hidden />
      <p>
        <strong>{notice.title}</strong>
        {notice.body}
      </p>
      {children}
    </div>
  );
}

function ConnectionBanner({ connection }: { connection: Connection }): ReactNode {
  if (connection.status !== 'failed') return null;
  const { failure } = connection;
  if (failure.kind === 'refused') {
    const { title, body } = describeRefusal(failure);
    return <Banner isAlarm notice={{ title, body: `${body} ${text.retrying}` }} />;
  }
  return (
    <div className="banner" role="status">
      <WifiOff aria-hidden />
      <p>
        {describeFailure(failure)} {text.retrying}
      </p>
    </div>
  );
}

function LogBanner({ log: { problem, reading } }: { log: LogStatus }): ReactNode {
  if (problem) {
    return (
      <Banner isAlarm={isAlarming(problem)} notice={describeLogProblem(problem)}>
        {problem === 'logForked' && (
          <button onClick={() => tell('log.exportEvidence', {})}>{text.log.exportEvidence}</button>
        )}
      </Banner>
    );
  }
  return (
    reading !== undefined && (
      <label className="banner calm">
        {text.log.reading} <progress value={reading} />
      </label>
    )
  );
}

function UpdateBanner({ state: { update, call, otherCall } }: { state: AppState }): ReactNode {
  const [putOff, setPutOff] = useState<string>();
  if (update.stage !== 'ready' || update.appVersion === putOff || call || otherCall) return null;
  return (
    <div className="banner calm" role="status">
      <p>{text.about.ready(update.appVersion)}</p>
      <button onClick={() => setPutOff(update.appVersion)}>{text.about.later}</button>
      <button onClick={() => tell('update.open', {})}>{text.about.open}</button>
    </div>
  );
}

function EarlierKeysBanner({ keys, onReview }: { keys: EarlierOwnKey[]; onReview: () => void }): ReactNode {
  const unseen = keys.filter(({ isReviewed }) => !isReviewed);
  if (unseen.length === 0) return null;
  const review = <button onClick={onReview}>{text.devices.review}</button>;
  return unseen.some(({ origin }) => origin === 'unapproved') ? (
    <Banner isAlarm notice={text.devices.earlier.alert}>
      {review}
    </Banner>
  ) : (
    <div className="banner calm" role="status">
      <p>{text.devices.earlier.note}</p>
      {review}
    </div>
  );
}

function ListingBanner({ state: { listing, connection, log } }: { state: AppState }): ReactNode {
  // Another banner already gives the cause.
  if (listing === 'listed' || listing === 'unknown' || connection.status !== 'online' || log.problem)
    return null;
  return <Banner isAlarm={false} notice={text.devices.listing[listing]} />;
}

export function Banners({
  state,
  onReviewDevices,
}: {
  state: AppState;
  onReviewDevices: () => void;
}): ReactNode {
  const standing = (['unapproved', 'unchecked'] as const).find((each) =>
    state.ownDevices.some((device) => device.standing === each),
  );
  return (
    <>
      <ConnectionBanner connection={state.connection} />
      <LogBanner log={state.log} />
      <ListingBanner state={state} />
      {state.log.isProfileBehind && <Banner isAlarm={false} notice={text.log.profileBehind} />}
      {state.notices.map((notice) => (
        <Banner key={notice} isAlarm={false} notice={text.notices[notice]}>
          <button onClick={() => tell('account.dismissNotice', { notice })}>{text.dismiss}</button>
        </Banner>
      ))}
      <EarlierKeysBanner keys={state.earlierKeys} onReview={onReviewDevices} />
      <UpdateBanner state={state} />
      {standing && (
        <Banner isAlarm={standing === 'unapproved'} notice={text.devices.alert[standing]}>
          <button onClick={onReviewDevices}>{text.devices.review}</button>
        </Banner>
      )}
    </>
  );
}
