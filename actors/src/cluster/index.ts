export type { Broker } from './broker.ts';
export { ClusterNode, type ClusterHandle, type OpenBroker } from './join.ts';
export { openSoloStore } from './solo.ts';
export { surveyCluster, type ClusterStatus, type NodeStatus } from './survey.ts';
